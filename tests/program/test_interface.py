"""The public headers, the shared library and docs/reference.md name the same functions."""

import re

from runner import BUILD, SOURCE, execute

HEADERS = "".join(path.read_text() for path in sorted((SOURCE / "include/lqo").glob("*.h")))
DECLARATION = re.compile(
    r"(?:/\*(?P<comment>(?:(?!\*/).)*)\*/\n)?^LQO_EXTERN [^;(\[]*?(?P<name>\w+)(?P<bracket>[(\[])",
    re.MULTILINE | re.DOTALL,
)
DECLARED = {found["name"]: found for found in DECLARATION.finditer(HEADERS)}


def test_every_function_has_a_comment_that_says_whether_it_is_collective():
    functions = {name: found["comment"] or "" for name, found in DECLARED.items() if found["bracket"] == "("}
    assert "LQOReducerSolve" in functions
    assert [name for name, comment in functions.items() if "collective" not in comment.lower()] == []


def signatures(pattern, text):
    return sorted(" ".join(found.split()) for found in re.findall(pattern, text, re.MULTILINE))


def test_the_reference_has_the_signatures_of_the_headers():
    reference = (SOURCE / "docs/reference.md").read_text()
    declared = signatures(r"^LQO_EXTERN PetscErrorCode (\w+\([^;]*\));", HEADERS)
    assert len(declared) > 100
    assert signatures(r"^(LQO\w+\([^;]*\));", reference) == declared
    assert set(DECLARED) <= set(re.findall(r"\w+", reference))


def test_the_library_exports_what_is_declared():
    symbols = execute(["nm", "--dynamic", "--defined-only", BUILD / "lib/liblqo.so"]).stdout
    assert set(re.findall(r" [BDRT] (\w+)", symbols)) == set(DECLARED)


def test_the_docs_name_no_function_that_is_gone():
    known = set(re.findall(r"\bLQO\w+", HEADERS))
    for page in [*SOURCE.glob("*.md"), *SOURCE.glob("docs/*.md")]:
        named = re.findall(r"\bLQO(?:System|Reducer|Analyzer|Simulator)\w+\b(?!\*)", page.read_text())
        assert set(named) <= known, page.name


def test_the_program_stands_on_the_public_interface_alone():
    program = SOURCE / "apps/lqo"
    for path in program.rglob("*.[ch]"):
        for header in re.findall(r'#include "(.*)"', path.read_text()):
            assert ".." not in header and (program / header).exists(), f"{path} includes {header}"
    assert "src" not in (program / "CMakeLists.txt").read_text()
