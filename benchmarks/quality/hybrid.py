"""`auto` on small public hybrid shops, against the values published with them."""

import argparse

from runs import best_value, public_data

import flowfront

CARLIER_NERON = {"10c5a2": 88, "10c5b1": 130, "10c5c1": 68, "10c5d1": 66}
CARLIER_NERON |= {"15c5a1": 178, "15c5b1": 170, "15c5c1": 85, "15c5d1": 167}
FERNANDEZ_VIAGAS = {"10_5_1": 410, "10_5_2": 394, "15_5_1": 486, "20_5_1": 660, "25_5_1": 774}
FERNANDEZ_VIAGAS |= {"30_5_1": 649, "35_5_1": 1080}
PUBLISHED = {f"carlier-neron/j{name}.txt": value for name, value in CARLIER_NERON.items()} | {
    f"fernandez-viagas/instancia_{name}.txt": value for name, value in FERNANDEZ_VIAGAS.items()
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seconds", type=float, default=2)
options = parser.parse_args()

for file, published in PUBLISHED.items():
    value = best_value(flowfront.read(public_data() / file), "auto", "makespan", options.seconds)
    print(f"{file}: auto {value:.0f}, published {published}", flush=True)
