import ast
import re
import unicodedata

from spdcp.report.methods import references
from tests.run import ROOT

CITATION = re.compile(r"([A-Z][^\W\d]+)(?: et al\.|(?:,| and| &) [A-Z][^\W\d]+)* \((\d{4})\)")


def test_the_page_lists_each_work_in_order():
    page = (ROOT / "docs/references.md").read_text("utf-8")
    listed = [line for line in page.splitlines() if line.startswith("- ")]
    assert listed == [
        f"- {w.names} ({w.year}). {w.source}.{f' doi:{w.doi}' if w.doi else ''}"
        for w in references.ALL
    ]
    plain = [unicodedata.normalize("NFKD", line).encode("ascii", "ignore") for line in listed]
    assert plain == sorted(plain, key=bytes.lower)


def test_every_work_in_a_docstring_or_the_method_page_is_listed():
    texts = [(ROOT / "docs/method.md").read_text("utf-8")]
    for path in (ROOT / "spdcp").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                texts.append((ast.get_docstring(node) or "").partition("References\n---")[2])
    cited = {found for text in texts for found in CITATION.findall(" ".join(text.split()))}
    known = {
        (work.names.removeprefix("von ").split()[0], str(work.year)) for work in references.ALL
    }
    assert {("Lin", "2019"), ("Shrout", "1979")} <= cited <= known


def test_a_text_cites_in_brackets_or_in_the_sentence():
    text = "As Lin et al. (2019) did (Shrout and Fleiss, 1979; von Luxburg, 2007), and not Yu."
    assert [work.year for work in references.cited_in(text)] == [2019, 1979, 2007]


def test_every_citation_in_the_methods_has_its_reference():
    files = [ROOT / "spdcp/methods.py", *(ROOT / "spdcp/report").rglob("*.py")]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8"))))
    text = " ".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    cited = set(re.findall(r"(?:\(|; )([A-Zv][^();]*, \d{4})(?=[);])", text))
    assert {"Viterbi, 1967"} <= cited <= {f"{work.names}, {work.year}" for work in references.ALL}
