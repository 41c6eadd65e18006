import sys

width, height = map(float, sys.argv[1:])
print("stress =", 0.06 / (width * height**2), "MPa")
print("aspect ratio =", height / width)
print("mass =", 7850 * width * height, "kg")
