"""Each way to get lqo, tried outside the checkout by reducing a model."""

import re
import shlex
import shutil
import tarfile
from pathlib import Path

import pytest
import reference
from runner import BUILD, SOURCE, execute, launcher

USER = Path(__file__).resolve().parent / "user"
CACHE = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE))
# The PETSc under test, and no optimization, which would only slow these builds down.
SETTINGS = [f"-D{name}={CACHE[name]}" for name in ("PETSC_DIR", "PETSC_ARCH", "SLEPC_DIR")]
SETTINGS += ["-DCMAKE_BUILD_TYPE=None"]


def call(*words, **how):
    done = execute(words, timeout=800, **how)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build(source, *options, **how):
    call("cmake", "-S", source, "-B", "build", *options, **how)
    call("cmake", "--build", "build", **how)
    return Path("build").resolve()


def assert_reduces(*words):
    """`words` reduce model.mat to order 10 in rom.mat. Truncation would leave about the first lost value."""
    G = reference.random_model(1)
    G.save("model.mat")
    call(*launcher(2), *words, "-mor_order", 10)
    R, values = reference.load("rom.mat"), reference.hankel_values(G)
    assert R.order == 10
    assert reference.relative_h2_error(G, R) < 10 * values[10] / values[0] < 0.5


def assert_program_reduces(prefix):
    assert_reduces(prefix / "bin/lqo", "reduce", "model.mat", "-o", "rom.mat")


def pkg_config(prefix, *options):
    folder = next(prefix.rglob("lqo.pc")).parent
    return shlex.split(call("pkg-config", *options, "lqo", env={"PKG_CONFIG_PATH": str(folder)}))


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installed tree that was then moved."""
    folder = tmp_path_factory.mktemp("installed")
    call("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved tree")


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source archive")
    call("cpack", "--config", BUILD / "CPackSourceConfig.cmake", "-B", folder)
    with tarfile.open(next(folder.glob("lqo-*.tar.gz"))) as archive:
        archive.extractall(folder / "unpacked")
    return next((folder / "unpacked").iterdir())


def test_the_installed_program_uses_the_installed_library(prefix):
    assert re.search(rf"liblqo\.so\.\d+\.\d+ => {re.escape(str(prefix))}", call("ldd", prefix / "bin/lqo"))
    assert_program_reduces(prefix)


def test_the_exported_symbols_are_those_that_the_headers_declare(prefix):
    symbols = call(
        "nm", "--dynamic", "--defined-only", "--format=just-symbols", next(prefix.rglob("liblqo.so"))
    )
    headers = "".join(path.read_text() for path in prefix.glob("include/lqo/*.h"))
    declared = re.findall(r"^LQO_EXTERN [^;(\[]*\b(LQO\w+)[(\[;]", headers, re.MULTILINE)
    assert "LQOReducerSolve" in declared
    assert sorted(symbols.split()) == sorted(declared)


def test_each_header_compiles_alone_as_c_and_as_cxx(prefix):
    flags = ["-Wall", "-Werror", "-fsyntax-only", *pkg_config(prefix, "--cflags")]
    for header in (prefix / "include").rglob("*.h"):
        for language in "c", "c++":
            call(
                "c++",
                *flags,
                "-x",
                language,
                "-",
                input=f"#include <{header.relative_to(prefix / 'include')}>",
            )


def test_the_manual_page_is_well_formed_and_has_the_commands(prefix):
    done = execute(["groff", "-man", "-ww", "-Tascii", "-P-cbou", prefix / "share/man/man1/lqo.1"])
    assert (done.returncode, done.stderr) == (0, "")
    assert all(word in done.stdout for word in ("lqo reduce", "lqo report", "-mor_order", "EXIT STATUS"))


@pytest.mark.parametrize("compiler", ["cc", "c++"])
def test_pkg_config(prefix, compiler):
    call(compiler, USER / "user.c", *pkg_config(prefix, "--cflags", "--libs"), "-o", "user")
    assert_reduces("./user")


def test_cmake_package(prefix):
    assert_reduces(build(USER, f"-DCMAKE_PREFIX_PATH={prefix}") / "user")


def test_the_examples_run_on_the_installed_package(prefix):
    folder = build(shutil.copytree(SOURCE / "examples/embed", "examples"), f"-DCMAKE_PREFIX_PATH={prefix}")
    for source in Path("examples").glob("*.c"):
        call(*launcher(2), folder / source.stem)


def test_debian_package():
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd())
    package = next(Path().glob("lqo_*.deb"))
    depends = call("dpkg-deb", "--field", package, "Depends")
    assert all(
        name in depends for name in ("libpetsc", "libslepc", "libhdf5", "libjansson", "mpi-default-bin")
    )
    call("dpkg-deb", "--extract", package, "root")
    assert_program_reduces(Path("root/usr").resolve())


def test_source_archive(unpacked):
    assert (unpacked / "ci/build").exists()
    assert not (unpacked / "build").exists() and not (unpacked / ".git").exists()
    call("cmake", "--install", build(unpacked, "-DLQO_BUILD_TESTS=OFF", *SETTINGS), "--prefix", "installed")
    assert_program_reduces(Path("installed").resolve())


def modules_without(*hidden):
    """A folder with all that pkg-config knows but for these modules."""
    folder = Path("modules").resolve()
    folder.mkdir()
    for known in call("pkg-config", "--variable", "pc_path", "pkg-config").strip().split(":"):
        for module in Path(known).glob("*.pc"):
            if module.stem not in hidden and not (folder / module.name).is_symlink():
                (folder / module.name).symlink_to(module)
    return {"PKG_CONFIG_LIBDIR": str(folder)}


def test_fetch_content_builds_the_library_alone(unpacked):
    repository = shutil.copytree(unpacked, Path("repository").resolve())
    git = ["git", "-C", repository, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for words in ["init", "--initial-branch=main"], ["add", "."], ["commit", "--message=Import"]:
        call(*git, *words)
    few = modules_without("jansson", "muparser", "cmocka")
    folder = build(USER, f"-DLQO_URL={repository.as_uri()}", *SETTINGS, env=few)
    assert not {"tests", "apps"} & {path.name for path in (folder / "_deps/lqo-build").iterdir()}
    assert_reduces(folder / "user")
    call("cmake", "-S", unpacked, "-B", "alone", "-DLQO_BUILD_PROGRAM=OFF", *SETTINGS, env=few)
