"""What cuts a run of many tasks short, and leaves all that was certified before it true."""


class OutOfTimeError(Exception):
    """The time limit has passed. An executor's own TimeoutError means something else."""


class WorkersLostError(Exception):
    """An executor has lost its scheduler, or a worker that it cannot replace."""
