"""The library's messages name functions, and the program turns those into its options."""

import re
from pathlib import Path

import reference
from runner import SOURCE, lqo, refused

TABLE = dict(re.findall(r'\{"(\w+\(\w*\))", (?:"(.*)"|NULL)\}', (SOURCE / "apps/lqo/wording.c").read_text()))
HEADERS = "".join(path.read_text() for path in (SOURCE / "include/lqo").glob("*.h"))
FUNCTIONS = dict(re.findall(r"^LQO_EXTERN PetscErrorCode (\w+)\(([^;]*)\);", HEADERS, re.MULTILINE))

# An option of the program, written out or after the object's prefix. Those of PETSc's solvers may be named
# after the prefix.
OPTION = re.compile(
    r"(?<![\w-])-(?:mor_|model_|add_output|omega|json|u_file|u1|t_end|t_steps|%s(?!ksp_|pc_|eps_|mat_|%s)[a-z])"
    r"|\blqo (?:info|reduce|convert|norm|hsv|error|check|simulate|freqresp|report)\b"
)
TOKEN = re.compile(r"""/\*.*?\*/|'(?:\\.|[^\\'])'|(?P<text>(?:"(?:\\.|[^\\"\n])*"\s*)+)""", re.DOTALL)


def library_texts():
    """Each string of the library, with its file, but for those of code that parses options."""
    for path in sorted((SOURCE / "src").rglob("*.[ch]")):
        if path.name == "options.c":
            continue
        for function in path.read_text().split("\n}\n"):
            if "PetscOptions" in function:
                continue
            for token in TOKEN.finditer(function):
                if token["text"]:
                    pieces = re.findall(r'"((?:\\.|[^\\"])*)"', token["text"])
                    yield path.relative_to(SOURCE), "".join(pieces)


def test_no_message_of_the_library_names_an_option_of_the_program():
    messages = [(path, text) for path, text in library_texts() if " " in text]
    assert len(messages) > 100
    assert [(path, text) for path, text in messages if OPTION.search(text)] == []


def test_every_function_that_a_message_names_is_in_the_table():
    calls = 0
    for path, text in library_texts():
        for name, parenthesis, inside in re.findall(r"\b((?:LQO|TS)[A-Z]\w+)(\(([^)]*)\)?)?", text):
            if not parenthesis:
                assert name not in FUNCTIONS or " " not in text, f"{path}: write {name}()"
                continue
            calls += 1
            is_value = re.match(r'\\"|LQO_|\d|%', inside)
            assert f"{name}({'' if is_value else inside})" in TABLE, f"{path}: {text}"
    assert calls > 10


def test_the_table_has_the_setters_and_their_arguments_as_the_headers_do():
    for call in TABLE.keys() - {"TSSetMaxSteps()"}:
        name, argument = call.rstrip(")").split("(")
        assert not argument or argument in re.findall(r"\w+", FUNCTIONS[name]), call
        assert name in FUNCTIONS
    setters = re.findall(r"/\* (Sets (?:(?!\*/).)*)\*/\nLQO_EXTERN PetscErrorCode (\w+)", HEADERS, re.DOTALL)
    assert len(setters) > 20
    for comment, name in setters:
        listed = " ".join(option for call, option in TABLE.items() if call.startswith(f"{name}("))
        documented = set(re.findall(r"-mor_\w+", comment)) - {"-mor_interp_init"}
        assert documented <= set(listed.split()), name


def test_errors_and_notes_name_options():
    refused(": -model_spread must lie", "info", "builtin:springs", "-model_spread", 2)
    G = reference.random_model(0)
    refused(r"which -model_names gives", "info", G.save("g.mat"), "-model_names", "A=absent")
    refused(r"needs -model_names B=NAME\.$", "info", "g.mat", "-model_names", "B=")
    run = lqo("norm", "builtin:convdiff2d", "-model_size", 45, "-mor_partitions", 2)
    assert "-mor_partitions was lowered" in run.summary["notes"][0] and "LQO" not in run.stderr


def test_a_file_name_stays_as_it_is():
    for name in "LQOReducerSetOrder().mat", "my LQOReducerSetType(LQO_REDUCER_BT) (2).mat":
        reference.random_model(0).save(name)
        refused(re.escape(name) + ".* -model_names B=NAME", "info", name, "-model_names", "B=")
        Path("options").write_text(f'-o "nowhere/{name}"')
        refused(re.escape(f"'nowhere/{name}'"), "convert", name, "-options_file", "options")
