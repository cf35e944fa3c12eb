"""`auto`'s flowtime against the best known, at 5 ms per job and machine."""

from statistics import mean

from runs import FIRST_OF_EACH_SIZE, best_value, percent_above

import flowfront
from flowfront_solvers.shop.best_known import best_known

gaps = []
for shop in map(flowfront.read, FIRST_OF_EACH_SIZE):
    value = best_value(shop, "auto", "flowtime", 0.005 * shop.processing.size)
    gaps.append(percent_above(value, best_known(shop)["flowtime"].value))
    print(f"{shop.name}: {value:.0f}, {gaps[-1]:+.3f}%", flush=True)
print(f"mean {mean(gaps):+.3f}%")
