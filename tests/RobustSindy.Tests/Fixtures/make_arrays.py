"""Writes the array fixtures with the formats' usual libraries, which are independent of our readers."""

import os

import h5py
import numpy as np
import pandas as pd
from scipy.io import savemat

os.chdir(os.path.dirname(os.path.abspath(__file__)))
t, x = np.array([0, 0.5, 1]), np.array([[1.5, -2], [2.25, 1000.5], [0.5, 4]])
runs = np.array([[t, x.T, 7], [t, x.T, 8]], dtype=object)

fields = np.rec.fromarrays([t, ["a", "b", "c"], x[:, 0].astype(">f4"), x[:, 1]], names="t,label,x,y")
np.save("fields.npy", fields)
waves, stack = x[:, 0] + 1j * x[:, 1], np.stack([x.T, x.T], axis=2)
np.savez_compressed("arrays.npz", t=t, x=np.asfortranarray(x), waves=waves, real=x + 1e-12j, stack=stack, note="text")
savemat("level4.mat", {"t": t, "x": x, "note": "text"}, format="4")
savemat("level5.mat", {"runs": runs, "a": x[:, 0], "b": x[:, 1], "t": t})
savemat("compressed.mat", {"rig": {"t": t, "x": x.T.astype("f4"), "note": "text"}}, do_compression=True)

with h5py.File("plain.h5", "w") as file:
    file.create_dataset("rig/x", data=x, compression="gzip")
    file["rig/t"], file["table"] = t.astype("f4"), fields[["t", "x", "y"]].astype([(name, "f8") for name in "txy"])

with h5py.File("version73.mat", "w", userblock_size=512) as file:
    cells = [file.create_dataset(f"#refs#/{name}", data=values).ref for name, values in (("a", t[None]), ("b", x.T))]
    file["runs"] = np.array([[cells[0]] * 2, [cells[1]] * 2], dtype=h5py.ref_dtype)
    file["rig/x"], file["rig/t"] = x.T, t[None]
with open("version73.mat", "r+b") as raw:
    raw.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")

table = pd.DataFrame({"when": pd.to_datetime(t, unit="s"), "who": "a", "x": x[:, 0].astype("f4"), "y": x[:, 1]})
table.to_parquet("table.parquet", row_group_size=2)
with pd.ExcelWriter("book.xlsx") as book:
    pd.DataFrame({"Notes": ["none"]}).to_excel(book, sheet_name="About", index=False)
    pd.DataFrame({"t": t, "x": x[:, 0], "y": x[:, 1]}).to_excel(book, sheet_name="Run 1", startrow=2)
