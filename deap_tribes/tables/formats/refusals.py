"""Files that cannot be read, each with a way out: other formats, or a missing library."""

import re
from importlib import import_module
from types import ModuleType

from ..messages import InputError
from ..options import ReadOptions

_SAVE = "Save the table as CSV, .xlsx or Parquet."

_BINARY = {
    rb"\xd0\xcf\x11\xe0": f"an old or password-protected Excel file. {_SAVE}",
    rb"%PDF-": f"a PDF file. {_SAVE}",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it with unzstd.",
    rb"ARROW1": f"a Feather file. {_SAVE}",
    rb"\x93NUMPY": "a NumPy file. Write it with numpy.savetxt.",
    rb"\x80[\x02-\x05]": f"a Python pickle. {_SAVE}",
    rb"\$FL[23]": f"an SPSS file. {_SAVE}",
    rb"<stata_dta>": f"a Stata file. {_SAVE}",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": f"a SAS file. {_SAVE}",
    rb"SQLite format 3": f"a database. {_SAVE}",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": "R data (.rds or .RData). Write it with write.csv.",
    rb"MATLAB 7\.3": "in MATLAB's HDF5 format, version 7.3. Save it again with save(..., '-v7').",
    rb"\x89HDF\r\n": f"in HDF5's format, as .h5, .h5ad, .gctx and .loom are. {_SAVE}",
    rb"(?=.{0,256}\0).{257}ustar": "a tar archive. Unpack it and give one table.",
}
_TEXT = {
    r'\s*(?:\[\s*)?\{\s*"|\s*\[\s*\[': f"JSON. {_SAVE}",
    r"\s*<(?:!doctype|html|table|\?xml)": f"a web page or XML. {_SAVE}",
    r"\^(?:database|dataset|series|platform|sample) *=": (
        "in GEO's SOFT format. Give the series matrix of the same study, GSE..._series_matrix.txt, "
        "which GEO offers beside it."
    ),
    r"%%MatrixMarket": (
        "in the Matrix Market format. Read it with scipy.io.mmread, and give the matrix to "
        "TribeSelector or write it with scikit-learn's dump_svmlight_file."
    ),
    r"##fileformat=VCF": "in the VCF format. Export the genotypes with PLINK's '--recode A'.",
    r"description\taccession\t[^\t\n]+\t\t": "in GenePattern's RES format. Convert it to GCT.",
    r"\d+[ \t]+\d+[ \t]+1\s*\n#|#numeric\s*\n#": (
        "a CLS file, which holds only labels. Give it as {labels}, beside the measurements."
    ),
}


def refuse_other_binary(data: bytes) -> None:
    for pattern, what in _BINARY.items():
        if re.match(pattern, data, re.DOTALL):
            raise InputError(f"The file is {what}")


def refuse_other_text(start: str, options: ReadOptions) -> None:
    for pattern, what in _TEXT.items():
        if re.match(pattern, start, re.IGNORECASE):
            raise InputError("The file is " + what.format(labels=options.say("labels")))


def import_extra(module: str, file_format: str) -> ModuleType:
    """A library of the ``formats`` extra, loaded when a file needs it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"Reading {file_format} needs {package}, from the 'formats' extra. "
            f"Run 'pip install {package}', or save the table as CSV."
        ) from None
