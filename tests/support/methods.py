"""A stranger's method that uses all that the Evaluator offers, in the simplest way."""

import numpy as np

from trisect.parts import Traits


class Wander:
    """Random steps from the best point. Each depends on all that has finished before it."""

    traits = Traits(
        inequalities=True,
        equalities=True,
        integers=True,
        choices=True,
        log_integers=True,
        learns=True,
        concurrent=True,
    )

    def __repr__(self):
        return "Wander()"

    def run(self, evaluator):
        while True:
            row, shape = evaluator.best_row, (evaluator.vacancies, evaluator.dimension)
            centre = 0.5 if row is None else evaluator.points[row]
            sizes = 10 ** evaluator.rng.uniform(-3, 0, (shape[0], 1))
            evaluator.submit(np.clip(centre + sizes * evaluator.rng.normal(size=shape), 0, 1))
            evaluator.collect()
            evaluator.end_iteration()
