"""The one part of the build that pyproject.toml cannot state: an extension that is skipped if it fails to compile."""

import sys

import numpy
from setuptools import Extension, setup

FLAGS = ["/O2"] if sys.platform == "win32" else ["-O3", "-ffp-contract=off", "-fno-trapping-math", "-fno-math-errno"]

setup(
    ext_modules=[
        Extension(
            "istmo.stdlib._fused",
            ["stdlib/_fused.c"],
            include_dirs=[numpy.get_include()],
            extra_compile_args=FLAGS,
            optional=True,
        )
    ]
)
