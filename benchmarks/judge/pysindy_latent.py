"""What a PySINDy user does with many channels: three principal components, smoothing, thresholded least squares.

usage: pysindy_latent.py DATA.npy DT [THRESHOLD]
"""

import sys

import numpy as np
import pysindy as ps
from sklearn.decomposition import PCA

latent = PCA(3, whiten=True).fit_transform(np.load(sys.argv[1]))
model = ps.SINDy(
    ps.STLSQ(float(sys.argv[3]) if sys.argv[3:] else 0.1),
    ps.PolynomialLibrary(3),
    ps.SmoothedFiniteDifference(smoother_kws={"window_length": 101}),
)
print(np.count_nonzero(model.fit(latent, t=float(sys.argv[2])).coefficients()), "terms")
