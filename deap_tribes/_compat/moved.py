"""The modules of `selection` that released pickles name, and where their contents are now."""

import sys
from types import ModuleType


def _contents() -> dict[str, object]:
    from ..scoring.metrics import neg_brier
    from ..selection.inputs.constraints import SearchSpace
    from ..selection.search.plan import RatedScore, Score, SlopeAndScore

    named = neg_brier, SearchSpace, RatedScore, Score, SlopeAndScore
    contents: dict[str, object] = {each.__name__: each for each in named}
    return contents | {"_Score": Score, "_GuideAndScore": SlopeAndScore}


class _Moved(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__") or name not in (contents := _contents()):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return contents[name]


def answer_for_moved_modules(package: str) -> None:
    for name in "constraints", "objective", "plan":
        sys.modules[f"{package}.{name}"] = _Moved(f"{package}.{name}")
