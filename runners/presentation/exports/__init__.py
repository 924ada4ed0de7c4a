"""A comparison in other programs' formats: `latex` for a paper's tables, and `ioh` for IOHprofiler."""

from runners.presentation.exports.ioh import write_ioh
from runners.presentation.exports.latex import write_latex

__all__ = ["write_ioh", "write_latex"]
