"""NLopt's way of drawing from the run's MT19937 stream."""

from trisect.parts import Partition


def integer_below(count: int, partition: Partition) -> int:
    """One raw output modulo `count`. It uses up that output even when `count` is 1."""
    return int(partition.evaluator.rng.bit_generator.random_raw()) % count
