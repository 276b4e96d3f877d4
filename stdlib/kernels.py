"""Every kernel that rules can call, by name."""

from __future__ import annotations

from . import allocation, intervals, ordering, reliability, working_days
from .signature import Kernel

KERNELS: dict[str, Kernel] = {
    kernel.name: kernel
    for topic in (allocation, ordering, intervals, working_days, reliability)
    for kernel in topic.KERNELS
}
