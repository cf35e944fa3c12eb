"""Runs one sweep on real Slurm and on real SSH hosts, and compares its fronts with a local one's.

    python tests/real_clusters/run.py [slurm] [ssh] [--only CHECK] [--keep]

It needs root and Debian's slurmctld, slurmd, slurm-client, munge, openssh-server, rsync and
iproute2, with none of their daemons. All runs in namespaces of its own, with no link outward.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import slurm
import ssh
from hosts import ADDRESSES, HOME, Host, again_in_namespaces, become_login_host, run
from studies import fronts, write_study

from flowfront_solvers.cache import cache_folder

KINDS = {"slurm": slurm, "ssh": ssh}


def check(folder, kind, only):
    os.environ["FLOWFRONT_CACHE"] = str(cache_folder(""))
    os.environ["PATH"] = f"{Path(sys.executable).parent}:/usr/sbin:/usr/bin"
    os.environ |= {"HOME": HOME, "RAY_USAGE_STATS_ENABLED": "0"}
    os.chdir(folder)
    become_login_host(folder)
    run(["flowfront", "sweep", write_study("local"), "--no-report"])
    hosts = [Host(name) for name in ADDRESSES]
    kind.start(folder, hosts)
    for each in kind.CHECKS:
        if not only or each.__name__ in only:
            start = time.monotonic()
            each(hosts, fronts("local"))
            print(
                f"{kind.__name__}: {each.__name__} passed in {time.monotonic() - start:.0f} s",
                flush=True,
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--only", action="append", default=[], metavar="CHECK")
    parser.add_argument("--keep", action="store_true", help="the logs and stores of a pass too")
    parser.add_argument("--inside", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.inside:
        return check(options.inside, KINDS[options.kinds[0]], options.only)
    for kind in options.kinds:
        folder = tempfile.mkdtemp(prefix="flowfront-", dir="/var/tmp")  # /tmp is each host's own
        if again_in_namespaces(kind, "--inside", folder, *(f"--only={n}" for n in options.only)):
            sys.exit(f"Failed. The logs are in {folder}.")
        print(f"Kept {folder}.") if options.keep else shutil.rmtree(folder)


if __name__ == "__main__":
    main()
