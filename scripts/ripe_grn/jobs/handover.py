"""Hand a short job to the run's worker, which has the libraries loaded. See `worker`.

Every job imports this, so it imports next to nothing.
"""

import os
import pickle
import socket
from typing import Any

ADDRESS = "RIPE_WORKER"


def hand_over(function: str, arguments: dict[str, Any], log_path: str) -> int | None:
    """Have the worker run a step, and return its exit status; None if there is no worker."""
    if ADDRESS not in os.environ:
        return None
    with socket.socket(socket.AF_UNIX) as worker:
        try:
            worker.connect(os.environ[ADDRESS])
            socket.send_fds(worker, [b"."], [1, 2])
            request = os.getcwd(), dict(os.environ), function, arguments, log_path
            worker.sendall(pickle.dumps(request))
            if not worker.recv(1):
                return None
        except OSError:
            return None
        # No answer means that the step was killed.
        return (worker.recv(1) or b"\1")[0]
