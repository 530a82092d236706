"""Writes one small recording in the shapes that data take, with libraries that are independent of our readers."""

import datetime
import os

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from PIL import Image
from scipy.io import savemat
from scipy.sparse import csc_matrix

os.chdir(os.path.dirname(os.path.abspath(__file__)))
steps, x = np.array([0, 1, 3]), np.array([[1.5, -2], [2.25, 0], [0.5, 4]])
t, frame = steps * 0.5, pd.DataFrame(x, columns=["x", "y"])
lengths, instants = pd.to_timedelta(t, unit="s"), pd.Timestamp("2024-03-01") + pd.to_timedelta(steps, unit="ns")


def records(*fields):
    array = np.zeros(3, [(name, kind, np.shape(values)[1:]) for name, kind, values in fields])
    for name, _, values in fields:
        array[name] = values
    return array


np.save("names.npy", records(("t", "f8", t), ("x [m], 'shape': (2,)", "f8", x[:, 0]), ("Δy", ">f4", x[:, 1])))
np.save("dates.npy", records(("when", "M8[ns]", instants), ("p", "f8", x)))
np.savez("records.npz", rig=records(("t", "m8[ms]", lengths), ("who", "U2", ["a"] * 3), ("p", "f2", x)))

with h5py.File("shapes.h5", "w") as file:
    file["t"], file["big"] = t, x.astype(">f8")
    file["fixed"] = records(("t", ">f8", t), ("who", "S3", ["a"] * 3), ("p", ">f4", x))
    file["free"] = records(("t", ">f8", t), ("who", h5py.string_dtype(), ["a"] * 3), ("p", "<f8", x))
    file["packed"] = ((x - 10) * 4).astype("i2")
    file["packed"].attrs.update(scale_factor=np.float32(0.25), add_offset=[10.0])
    for name, kind, mark, attributes in (
        ("fill", "f4", -9999.9, {"_FillValue": [-9999.9]}),
        ("missing", "i2", -2, {"missing_value": np.int16([-1, -2]), "scale_factor": 0.5}),
        ("text", "f8", -99, {"missing_value": "-99"}),
        ("unwritten", "i2", -32767, {"_Netcdf4Coordinates": [0], "scale_factor": 0.5}),
    ):
        file[name] = np.array([2 / attributes.get("scale_factor", 1), mark, 0], kind)
        file[name].attrs.update(attributes)

for version in "45":
    savemat(f"sparse{version}.mat", {"x": csc_matrix(x), "t": t}, format=version)

frame.assign(t=lengths).to_parquet("durations.parquet")
frame.assign(when=instants).to_parquet("instants.parquet")
frame.set_index(t).astype("f2").to_parquet("index.parquet")
frame.set_index(pd.period_range("2024-01", periods=4, freq="M")[steps]).to_parquet("periods.parquet")
clock = pa.array(36_000_000_000 + steps * 500_000, pa.time64("us"))
pq.write_table(pa.table({"time": clock, "p": x.tolist()}), "lists.parquet")

for name, epoch, times, shown in (
    ("1900", CALENDAR_WINDOWS_1900, [datetime.date(1900, 11, 1 + step) for step in steps], "yyyy-mm-dd"),
    ("1904", CALENDAR_MAC_1904, [datetime.time(0, 15 * step) for step in steps], "h:mm"),
    ("fine", CALENDAR_WINDOWS_1900, steps * 0.00025 / 86400, "mm:ss.000"),
):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["time", "x", "y"])
    for time, row in zip(times, x, strict=True):
        book.active.append([time, *row])
        book.active.cell(book.active.max_row, 1).number_format = shown
    book.save(f"{name}.xlsx")

pictures = [Image.fromarray(np.uint16([[level, level + 1]])) for level in (100, 300, 65000)]
pictures[0].save("stack.tif", save_all=True, append_images=pictures[1:], compression="tiff_lzw")
os.makedirs("deep", exist_ok=True)
for number, picture in enumerate(pictures):
    picture.save(f"deep/{number}.png")
