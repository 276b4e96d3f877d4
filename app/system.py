"""What depends on the operating system: its reasons for refusing a file, and how its shell quotes."""

from __future__ import annotations

import errno
import sys
from collections.abc import Sequence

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


def command_line(words: Sequence[str]) -> str:
    """A command to copy. Windows takes single quotes as part of a word, and needs none around a backslash."""
    import shlex
    import subprocess

    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
