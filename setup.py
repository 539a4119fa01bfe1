"""Builds the C core, uavf._core. Everything else is in pyproject.toml."""

import os
import sysconfig
from pathlib import Path

import numpy
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# One wheel serves every CPython from 3.11 on. Free-threaded builds have no stable ABI.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")

# A failed assert() ends the process, so only a build for testing has them (.ci/sanitize). Either
# choice comes after CFLAGS on the command line, and so overrides Python's and the user's.
ASSERTS = os.environ.get("UAVF_ASSERTS") == "1"
MACROS: list[tuple[str, str | None]] = [] if ASSERTS else [("NDEBUG", "1")]
if STABLE_ABI:
    MACROS.append(("Py_LIMITED_API", "0x030B0000"))

# The unrolled kernels take long to compile at -O3, which some builds for testing do without.
OPTIMIZATION = os.environ.get("UAVF_OPTIMIZATION", "-O3")

# No -march=native, as kernels are chosen at run time. The double-double code needs IEEE arithmetic:
# these flags come after the user's, so -fno-fast-math undoes any part of -ffast-math among them.
GNU_FLAGS = [
    *("-std=c11", OPTIMIZATION, "-fvisibility=hidden"),
    *("-fno-fast-math", "-fno-math-errno", "-ffp-contract=off"),
    "-g1",  # enough for a backtrace; Python's own -g makes the build half as long again
]
# Given to the linker, these add code that changes the arithmetic of the whole process on import.
# No later flag undoes them all, so they are taken out.
UNSAFE_FLAGS = {
    *("-Ofast", "-ffast-math", "-funsafe-math-optimizations", "-ffp-model=fast"),
    *("-ffp-model=aggressive", "-mdaz-ftz", "-mpc32", "-mpc64", "-mpc80"),
}
MSVC_FLAGS = ["/std:c11", "/O2", "/fp:precise"]


class BuildExtension(build_ext):
    """Passes the flags that suit the compiler."""

    def build_extensions(self) -> None:
        for extension in self.extensions:
            if self.compiler.compiler_type == "msvc":
                extension.extra_compile_args = MSVC_FLAGS
            else:
                extension.extra_compile_args = GNU_FLAGS
                extension.libraries = ["m"]
                self.drop_unsafe_flags()
        super().build_extensions()

    def drop_unsafe_flags(self) -> None:
        for name in ("compiler_so", "linker_so"):
            command = getattr(self.compiler, name)
            setattr(self.compiler, name, [word for word in command if word not in UNSAFE_FLAGS])


def files(pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in Path("csrc").rglob(pattern))


setup(
    ext_modules=[
        Extension(
            "uavf._core",
            sources=files("*.c"),
            depends=files("*.h"),
            include_dirs=["csrc", numpy.get_include()],
            define_macros=MACROS,
            undef_macros=["NDEBUG"] if ASSERTS else [],
            py_limited_api=STABLE_ABI,
        )
    ],
    cmdclass={"build_ext": BuildExtension},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
