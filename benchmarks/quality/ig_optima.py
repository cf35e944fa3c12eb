"""How many of the optimal makespans of ta001 to ta030 `ig` reaches in 2 s each."""

from runs import best_value

import flowfront
from flowfront_solvers.shop.best_known import best_known

shops = [flowfront.read(f"ta{number:03}") for number in range(1, 31)]
missed = [
    shop.name
    for shop in shops
    if best_value(shop, "ig", "makespan", 2) > best_known(shop)["makespan"].value
]
print(f"{len(shops) - len(missed)} of {len(shops)}; missed: {', '.join(missed) or 'none'}")
