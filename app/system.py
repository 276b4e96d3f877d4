"""The operating system's reasons for refusing a file, which Python gives only in English."""

from __future__ import annotations

import errno

from ..dsl.messages import Text, say

_CAUSES = {
    errno.ENOENT: say("No such file or directory"),
    errno.EACCES: say("Permission denied"),
    errno.EPERM: say("Operation not permitted"),
    errno.EEXIST: say("File exists"),
    errno.EISDIR: say("Is a directory"),
    errno.ENOTDIR: say("Not a directory"),
    errno.ENOTEMPTY: say("Directory not empty"),
    errno.ENAMETOOLONG: say("File name too long"),
    errno.ELOOP: say("Too many levels of symbolic links"),
    errno.ENOSPC: say("No space left on device"),
    errno.EFBIG: say("File too large"),
    errno.EROFS: say("Read-only file system"),
    errno.EBUSY: say("Device or resource busy"),
    errno.EMFILE: say("Too many open files"),
    errno.EIO: say("Input/output error"),
}


def system_cause(fault: Exception) -> Text | str:
    """Why it failed. A rare cause stays in the system's own words."""
    if not isinstance(fault, OSError):
        return str(fault)
    return _CAUSES.get(fault.errno or 0) or fault.strerror or str(fault)
