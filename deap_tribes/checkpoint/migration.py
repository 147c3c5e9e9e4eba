"""Earlier formats, brought up to today's as they are read."""

from .archive import VERSION, Contents, Document

# The tuned preset's operators of release 0.1.0, and those that have taken their places.
_SUCCESSORS = {
    "mutate": ("mutSwap(", "mutStep("),
    "survive": ("surviveBest(", "surviveFittest("),
    "compete": ("competeBoldly(", "competeForSizes("),
}


def migrate(contents: Contents) -> Contents:
    """Add what formats 1 and 2 lack. ``version`` goes on naming the format of the file."""
    document, arrays = contents
    if document["version"] == VERSION:
        return contents
    tribes, records = document["tribes"], document["logbook"]["records"]
    evaluators = document["settings"].get("the tribes' evaluators", ["evaluate"] * len(tribes))
    for tribe, evaluator in zip(tribes, evaluators, strict=True):
        tribe["evaluator"] = evaluator
    document["strategy"] = {
        "generations": len(records),
        "nevals": sum(record["nevals"] for record in records),
        "outputs": [],
        "n_cut": 0,
    }
    return Contents(document, arrays)


def saved_settings(document: Document, current: Document) -> Document:
    """The file's settings, in which an operator stands for its successor if the run has that."""
    saved = dict(document["settings"])
    for alias, (old, new) in _SUCCESSORS.items() if document["version"] < 3 else ():
        if saved[alias].startswith(old) and current.get(alias, "").startswith(new):
            saved[alias] = current[alias]
    return saved
