"""The one part of the build that pyproject.toml cannot state: an extension that is skipped if it fails to compile."""

import sys

import numpy
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

FLAGS = ["/O2"] if sys.platform == "win32" else ["-O3", "-ffp-contract=off", "-fno-trapping-math", "-fno-math-errno"]


class WithoutThisFile(build_py):
    """The checkout's root is the package, and this file is no part of it."""

    def find_package_modules(self, package: str, package_dir: str) -> list[tuple[str, str, str]]:
        return [found for found in super().find_package_modules(package, package_dir) if found[1] != "setup"]


setup(
    cmdclass={"build_py": WithoutThisFile},
    ext_modules=[
        Extension(
            "istmo.stdlib._fused",
            ["stdlib/_fused.c"],
            include_dirs=[numpy.get_include()],
            extra_compile_args=FLAGS,
            optional=True,
        )
    ],
)
