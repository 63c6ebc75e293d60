"""A Spack recipe for a checkout of lqo. It has not been tried: see docs/install.md."""

from spack.package import depends_on, variant, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Lqo(CMakePackage):  # type: ignore[misc]
    """H2-optimal model reduction of linear systems with quadratic outputs."""

    version("0.1.0")

    variant("program", default=True, description="Build the lqo program")
    variant("mumps", default=True, description="Use real and complex MUMPS, the fastest direct solver")

    depends_on("c", type="build")
    depends_on("cmake@3.20:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("mpi")
    depends_on("petsc@3.18: +double +mpi +hdf5 +metis")
    depends_on("petsc +mumps", when="+mumps")
    depends_on("mumps +double +complex", when="+mumps")
    depends_on("slepc@3.18:")
    depends_on("hdf5@1.10:")
    depends_on("metis")
    depends_on("zlib-api")
    depends_on("jansson", when="+program")
    depends_on("muparser", when="+program")
    depends_on("iconv", when="+program")

    def cmake_args(self) -> list[str]:
        return [
            self.define("PETSC_DIR", self.spec["petsc"].prefix),
            self.define("SLEPC_DIR", self.spec["slepc"].prefix),
            self.define_from_variant("LQO_BUILD_PROGRAM", "program"),
            self.define("LQO_BUILD_TESTS", False),
        ]
