import gzip
import resource
from pathlib import Path

import nibabel as nb
import numpy as np
import pytest

from tests import make
from tests.run import cli, refusal


def one_gigabyte():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


def nifti(*shape):
    header = nb.Nifti2Header()
    header.set_data_shape(shape)
    header.set_sform(make.GRID.affine, "mni")
    return header.binaryblock + bytes(1000)


def npy(*shape):
    with Path("header").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": shape}
        )
    return Path("header").read_bytes() + bytes(1000)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("wide.nii", lambda: nifti(30_000, 30_000, 30_000, 10), "limit"),
        ("long.nii", lambda: nifti(9, 9, 9, 10**9), "limit"),
        ("liar.nii.gz", lambda: gzip.compress(nifti(390, 390, 390, 9000)), "truncated"),
        ("deep.npy", lambda: npy(50_000, 900, 900), "limit"),
        ("liar.npy", lambda: npy(90_000, 2000), "truncated"),
        ("rows.tsv", lambda: b"1\t2\n" * 5_000_000, "limit"),
        ("cells.csv", lambda: (b"1," * 3_000_000 + b"\n") * 5, "limit"),
        ("spaces.txt", lambda: b"10 " * 30_000_000, "limit"),
        ("bomb.tsv.gz", lambda: gzip.compress(b"1\t2\n" * (1 << 20), 1) * 400, "limit"),
    ],
)
def test_what_is_past_a_limit_is_refused_in_little_memory(name, content, message):
    Path(name).write_bytes(content())
    assert message in cli("detect", name, status=1, preexec_fn=one_gigabyte).stderr


class Trap:
    def __reduce__(self):
        return Path("unpickled").touch, ()


def test_nothing_is_unpickled():
    np.save("objects.npy", np.array([[Trap()]]), allow_pickle=True)
    assert "not real numbers" in refusal("objects.npy")
    assert not Path("unpickled").exists()
