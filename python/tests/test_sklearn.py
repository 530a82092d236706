import numpy as np
import pandas as pd
from conftest import MATRIX, TIMES, spiral
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from robustsindy import RobustSindy


def test_a_clone_has_the_hints_and_no_fit(model):
    copy = clone(RobustSindy(terms=["sin(x)"], degree=2))
    assert repr(copy) == "RobustSindy(degree=2, terms=['sin(x)'])" and not hasattr(clone(model), "summary_")


def test_a_pipeline_ends_in_the_model_or_passes_through_it(noisy):
    last = make_pipeline(FunctionTransformer(np.negative), RobustSindy(dt=0.05)).fit(noisy)
    np.testing.assert_allclose(last.predict(spiral(TIMES)), -spiral(TIMES) @ MATRIX.T, atol=0.01)
    assert last.score(noisy) > 0.99
    assert make_pipeline(RobustSindy(dt=0.05), PCA(1)).fit_transform(noisy).shape == (600, 1)


def test_folds_keep_their_times(noisy):
    assert min(cross_val_score(RobustSindy(), noisy, TIMES, cv=3, error_score="raise")) > 0.95
    assert min(cross_val_score(RobustSindy(), pd.DataFrame(noisy, index=TIMES), cv=3, error_score="raise")) > 0.95


def test_a_grid_search_finds_the_threshold_that_keeps_the_damping():
    search = GridSearchCV(RobustSindy(recipe="sindy", degree=1), {"threshold": [0.5, 0.01]}, cv=2, n_jobs=2)
    assert search.fit(spiral(TIMES), TIMES).best_params_ == {"threshold": 0.01}
