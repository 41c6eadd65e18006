import math


def misfit(rate, start):
    return sum((start * math.exp(-rate * t) - 4 * math.exp(-0.02 * t)) ** 2 for t in (1, 10, 100))
