"""The result file, which is also the checkpoint."""

from .files import Output, read_record, write_atomically
from .lock import OutputInUseError, is_locked
from .merge import merge
from .names import beside
from .record import Record, differences

__all__ = [
    "Output",
    "OutputInUseError",
    "Record",
    "beside",
    "differences",
    "is_locked",
    "merge",
    "read_record",
    "write_atomically",
]
