"""Running many independent points, on this machine or a cluster, and resuming after a break."""

from npiplan.batch.local import stop_signal
from npiplan.batch.runner import Batch, run_points

__all__ = ["Batch", "run_points", "stop_signal"]
