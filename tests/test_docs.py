"""The commands that the docs show are run, on small data laid out as the pages describe."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from spdcp.simulation import task
from tests import make
from tests.run import COMMAND, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FRAMES = 180
RESPONSE = task.response(task.block_events(3), FRAMES, 0)
PEOPLE = "participant_id\tgroup\tage\n" + "".join(
    f"sub-{k}\t{'ab'[k % 2]}\t{20 + k * k}\n" for k in range(8)
)

# Stand-ins for what lies outside spdcp, and options that only make spdcp quicker.
PROGRAMS = {
    "spdcp": f"""
        case $1 in
            batch) set -- "$@" --surrogates 19 --no-report;;
            summarize|segment|states|compare) set -- "$@" --no-report;;
            reproduce) set -- "$@" --runs 2;;
        esac
        exec {shlex.join(COMMAND)} "$@"
    """,
    "sbatch": "echo 1",
    "scontrol": "true",
    "apptainer": 'shift 4; exec "$@"',
}


def lay_out_single():
    make.save(make.image(make.bold(FRAMES)))
    make.fmriprep_confounds("confounds.tsv", FRAMES)
    shutil.copytree(ROOT / "configs", "configs")


def lay_out_hcp():
    name = "tfMRI_SOCIAL_LR"
    rng = np.random.default_rng(0)
    rows, labels = make.grayordinates()
    for k in range(6):
        tree = Path(f"HCP/10030{k}/MNINonLinear")
        folder = tree / "Results" / name
        bold = make.bold(FRAMES, k) + 30 * (make.labels() % 2)[..., None] * RESPONSE
        make.save(make.image(bold.astype("f4")), folder / f"{name}.nii.gz")
        values = rng.random((len(rows), FRAMES), "f4")
        make.dtseries(folder / f"{name}_Atlas.dtseries.nii", values, rows)
        make.dlabel(tree / f"fsaverage_LR32k/10030{k}.aparc.32k_fs_LR.dlabel.nii", labels, rows)
        np.savetxt(folder / "Movement_Regressors.txt", rng.normal(0, 0.02, (FRAMES, 12)))
        make.write(folder / "EVs/mental.txt", "10\t25\t1\n50\t25\t1\n90\t25\t1\n")


def lay_out_task():
    evoked = 3 * np.outer(RESPONSE, task.activation(8))
    for k in range(8):
        make.write_table(f"sub-{k}.tsv", make.series(k, FRAMES) + evoked)
        make.write(f"sub-{k}.json", '{"RepetitionTime": 0.72}')
    make.write("runs.txt", "".join(f"sub-{k}.tsv\n" for k in range(8)))
    make.write("participants.tsv", PEOPLE)
    make.write("events.tsv", "onset\tduration\n10\t25\n50\t25\n90\t25\n")


def lay_out_bids():
    run = "sub-01/func/sub-01_task-rest"
    start = f"derivatives/fmriprep/{run}"
    make.save(make.image(make.bold(200)), f"{start}_space-MNI152NLin6Asym_desc-preproc_bold.nii.gz")
    make.fmriprep_confounds(f"{start}_desc-confounds_timeseries.tsv", 200)
    make.write(f"raw/{run}_events.tsv", "onset\tduration\n10\t20\n")
    table = f"derivatives/xcp_d/{run}_space-fsLR_seg-Gordon_stat-mean_timeseries.tsv"
    make.write_table(table, make.series()[:, :3], ["Default_1", "Default_4", "Visual_5"])


def lay_out_study():
    shutil.copytree(ROOT / "configs", "configs")
    make.write("raw/participants.tsv", PEOPLE)
    for k in range(8):
        run = f"sub-{k}/func/sub-{k}_task-rest"
        start = f"derivatives/fmriprep/{run}"
        make.save(
            make.image(make.bold(100, k)), f"{start}_space-MNI152NLin6Asym_desc-preproc_bold.nii"
        )
        make.fmriprep_confounds(f"{start}_desc-confounds_timeseries.tsv", 100, k)
        make.write(f"raw/{run}_events.tsv", "onset\tduration\n10\t20\n")


LAYOUTS = {
    "README.md": lay_out_task,
    "study.md": lay_out_study,
    "hcp.md": lay_out_hcp,
    "fmriprep.md": lay_out_bids,
    "clusters.md": lambda: make.cohort(Path(), 3),
}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != TUTORIAL and BLOCK.search(page.read_text())],
    ids=lambda page: page.name,
)
def test_the_pages_commands_run(page):
    LAYOUTS.get(page.name, lay_out_single)()
    for name, body in PROGRAMS.items():
        make.write(f"bin/{name}", f"#!/bin/sh\n{body}\n").chmod(0o755)
    tasks = {"PBS_ARRAY_INDEX": "1", "SGE_TASK_ID": "2", "SLURM_ARRAY_TASK_ID": "3"}
    env = os.environ | tasks | {"PATH": f"{Path('bin').absolute()}:{os.environ['PATH']}"}
    for language, code in BLOCK.findall(page.read_text()):
        program = ["sh", "-e"] if language == "sh" else [sys.executable]
        done = subprocess.run([*program, "-c", code], env=env, capture_output=True, text=True)
        assert done.returncode == 0, code + done.stderr


@pytest.fixture
def tutorial_tool():
    return runpy.run_path(ROOT / "tools/tutorial.py")


def test_the_tutorial_shows_what_its_commands_print(tutorial_tool):
    page = TUTORIAL.read_text()
    assert len(tutorial_tool["STEP"].findall(page)) == len(BLOCK.findall(page)) > 0
    quicker = dict.fromkeys(("batch", "segment", "compare"), "--no-report")
    renewed = tutorial_tool["renewed"](page, Path(), quicker)  # which refuses other words
    # Another processor rounds differently, and may move a last digit.
    shown, printed = (
        list(map(float, re.findall(tutorial_tool["NUMBER"], text))) for text in (page, renewed)
    )
    assert printed == pytest.approx(shown, rel=0.02, abs=0.002), "run `make docs`"


def test_an_excerpt_takes_new_numbers_and_refuses_new_words(tutorial_tool):
    excerpt = tutorial_tool["excerpt"]
    shown = "…\nlag  1.5\n…\nIt is +1.5 s.\n"
    printed = "A title\nlag  -12.25\ngain  1\n\nIt is -12.25 s.\n"
    assert excerpt(printed, like=shown) == "…\nlag  -12.25\n…\nIt is -12.25 s.\n"
    for changed in (printed.replace("lag", "delay"), printed + "One more line.\n"):
        with pytest.raises(ValueError, match="But the command prints"):
            excerpt(changed, like=shown)


def test_the_tutorials_conclusion_quotes_its_output():
    page = TUTORIAL.read_text()
    decimal = re.compile(r"\d+\.(\d+)")
    findings = "".join(re.findall(r"(?m)^(?:The runs share|One measure.*\n).*", page))
    printed = [float(found[0]) for found in decimal.finditer(findings)]
    quoted = list(decimal.finditer("".join(re.findall(r"(?m)^> .*", page))))
    assert quoted
    for found in quoted:
        assert found[0] in [f"{number:.{len(found[1])}f}" for number in printed]


def test_the_reference_page_lists_the_settings_as_declared():
    page = (ROOT / "docs/reference.md").read_text()
    assert runpy.run_path(ROOT / "tools/reference.py")["table"]() in page, "run `make docs`"


def anchors(page):
    """Those that GitHub gives the page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^):#]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            assert anchor in anchors(target)
