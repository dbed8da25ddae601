"""NumPy and OpenEXR read what `arcpose bake` writes, and get the reference's values.

Usage: read_arrays.py ARCPOSE FILE...
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import OpenEXR


def run(*arguments):
    return subprocess.run([sys.argv[1], *map(str, arguments)], check=True, capture_output=True).stdout


def bake(source, path, *options):
    run("bake", source, "-o", path, "--fps", 12, "--backend", "cpu", *options)
    return json.loads(Path(f"{path}.json").read_text())


def reference(source, manifest, *options):
    """The reference's sample at every frame that the manifest lists."""
    for index, clip in enumerate(manifest["clips"]):
        frames = range(clip["frame_count"])
        times = ",".join(str(min(frame / clip["fps"], clip["duration"])) for frame in frames)
        output = run("sample", source, "--clip", index, "--time", times, "--backend", "reference", *options)
        yield from json.loads(output)["samples"]


def rows(matrices):
    return np.array(matrices).reshape(-1, 4, 4).transpose(0, 2, 1)[:, :3]


def assert_close(found, expected, rounding=0.0):
    assert found.shape == expected.shape, (found.shape, expected.shape)
    error = np.abs(found - expected).max()
    assert error <= rounding + 2e-5 * max(1.0, np.abs(expected).max()), error


def compose(local, joints):
    """Model matrices from one frame of local transforms."""

    def model(index):
        translation, (*axis, w), scale = np.split(local[index].astype(float), [3, 7])
        cross = np.cross(np.eye(3), axis)
        own = np.eye(4)
        own[:3] = np.column_stack([(np.eye(3) + 2 * w * cross + 2 * cross @ cross) * scale, translation])
        parent = joints[index]["parent"]
        return own if parent is None else model(parent) @ own

    return np.array([model(index)[:3] for index in range(len(joints))])


def check(source, folder):
    array, image = folder / "a.npy", folder / "a.exr"
    manifest = bake(source, array)
    samples = list(reference(source, manifest))
    models = np.array([rows([node["matrix"] for node in sample["nodes"]]) for sample in samples])
    skinned = bool(samples[0]["skins"])
    expected = np.array([rows(sample["skins"][0]["matrices"]) for sample in samples]) if skinned else models
    assert np.load(array).dtype == np.float32
    assert_close(np.load(array), expected)

    for options, kind in [((), np.float32), (("--half", "--max-side", 256), np.float16)]:
        layout = bake(source, image, *options)["layout"]
        with OpenEXR.File(str(image)) as file:
            texels = file.channels()["RGBA"].pixels
            assert texels.dtype == kind and texels.shape == (layout["height"], layout["width"], 4)
            found = texels.ravel()[: expected.size].reshape(layout["shape"])
            assert_close(found, expected, layout.get("rounding_error", 0.0))

    joints = bake(source, array, "--content", "local")["joints"]
    assert_close(np.array([compose(frame, joints) for frame in np.load(array)[::7]]), models[::7])

    if skinned:
        manifest = bake(source, array, "--content", "vertices", "--end", 0.2)
        for frame, sample in zip(np.load(array), reference(source, manifest, "--vertices"), strict=True):
            for part, mesh in zip(manifest["primitives"], sample["meshes"], strict=True):
                first = part["first_vertex"]
                assert_close(frame[first : first + part["vertex_count"]], np.array(mesh["positions"]))


if __name__ == "__main__":
    assert sys.argv[2:], __doc__
    for name in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as scratch:
            check(name, Path(scratch))
        print(f"ok {Path(name).name}")
