"""Finding the atlas that `--atlas` names for a run."""

import re
from pathlib import Path

from spdcp.atlas import bundled
from spdcp.atlas.custom import load_atlas
from spdcp.atlas.labels import Grid, SurfaceAtlas, VolumeAtlas
from spdcp.atlas.names import NAMES
from spdcp.files import names
from spdcp.inputs.reading import Reading

BUNDLED = "desikan-killiany"
_NATIVE = ("t1w", "t2w", "anat", "func", "boldref", "individual", "native", "orig", "scanner")


def volume_atlas(path: Path, grid: Grid, reading: Reading) -> VolumeAtlas:
    """The labels for a volume."""
    if reading.settings.atlas == BUNDLED:
        return bundled.volume(grid)
    atlas = _load(path, reading, "ROIs/wmparc.2.nii.gz", "aparc+aseg.nii.gz")
    if not isinstance(atlas, VolumeAtlas):
        raise reading.error("it is a volume, but --atlas labels a surface. Give a label volume.")
    if reading.settings.atlas == "subject":  # the file labels white matter and ventricles too
        return VolumeAtlas(atlas.labels, atlas.grid, NAMES)
    return atlas


def surface_atlas(path: Path, vertices: dict[str, int], reading: Reading) -> SurfaceAtlas:
    """The labels for a run with this many `vertices` in each structure."""
    if reading.settings.atlas == BUNDLED:
        count = max(vertices.values(), default=0)
        if count not in bundled.MESHES:
            raise reading.error(
                f"its mesh has {count:,} vertices, and the bundled atlas is on fsaverage5 (10,242) "
                "and fsLR 32k (32,492). Resample it, or give labels on its mesh with --atlas."
            )
        atlas: SurfaceAtlas | VolumeAtlas = bundled.surface(count)
    else:
        atlas = _load(path, reading, "fsaverage_LR32k/{id}.aparc.32k_fs_LR.dlabel.nii")
    if not isinstance(atlas, SurfaceAtlas):
        raise reading.error(
            "it lies on a surface, but --atlas is a volume. Give a .dlabel.nii or .label.gii file."
        )
    for structure, count in vertices.items():
        if structure in atlas.vertices and len(atlas.vertices[structure]) != count:
            raise reading.error(
                f"its mesh has {count:,} vertices and the atlas's has "
                f"{len(atlas.vertices[structure]):,}. Give --atlas labels on the run's mesh."
            )
    if reading.settings.atlas == "subject":
        own = {name: number for number, name in atlas.names.items()}
        return SurfaceAtlas(atlas.vertices, {own.get(n, -k): n for k, n in NAMES.items()})
    return atlas


def _load(path: Path, reading: Reading, *in_hcp_tree: str) -> VolumeAtlas | SurfaceAtlas:
    if reading.settings.atlas == "subject":
        tree = names.hcp_tree(path)
        if tree is None:
            raise reading.error(
                "--atlas subject needs a run inside an HCP subject's MNINonLinear folder. "
                "Otherwise name the labels: --atlas 'labels/{subject}.nii.gz'."
            )
        choices = [name.replace("{id}", tree.parent.name) for name in in_hcp_tree]
        file = names.first_present(tree, *choices) or tree / choices[0]
    else:
        file = reading.resolve(reading.settings.atlas)
        _check_spaces(path, file, reading)
    atlas, sources = load_atlas(file, reading.warn)
    for source in sources:
        reading.uses(source)
    return atlas


def _check_spaces(run: Path, atlas: Path, reading: Reading) -> None:
    """Compare the spaces in the two files' names, which is all that can be known of them."""
    stated, template = names.entities(atlas), re.search("MNI[A-Za-z0-9]*", atlas.name)
    ours = names.entities(run).get("space")
    theirs = stated.get("space") or stated.get("tpl") or (template and template[0])
    if not ours or not theirs or ours.startswith(theirs):
        return
    message = f"is in space {ours}, and the atlas {atlas.name} in {theirs}."
    if names.is_mni(theirs) and ours.lower() in _NATIVE:
        raise reading.error(f"it {message} Give --atlas labels in the run's own space.")
    reading.warn(f"The run {message}")
