"""MiniSat, CaDiCaL, clasp and GLPK as targets. Debian has all four, GLPK as glpk-utils.

Their time is a count of their own work, so the machine and its load change no result. A cutoff in
that count stands for ten seconds.
"""

import re
import subprocess
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from problems import auction, colouring, random_3sat

from flowfront_tuning.space.declarations import declared_space

CUTOFF, PENALTY = 10.0, 10
# MiniSat and GLPK cannot stop at a count. They pass their cutoffs in a fraction of this CPU time.
_MOST_CPU_SECONDS = 0.1


def choice(default, *others, **more):
    return {"choices": [default, *others], "default": default, **more}


def between(low, high, default, **more):
    return {"low": low, "high": high, "default": default, **more}


class Program:
    """A run's cost is its PAR10."""

    is_timed, setup, unseen = True, None, 150

    def __init__(self):
        self.space, defaults = declared_space(self.entries)
        self.defaults = self.space.active(defaults)
        self._folder = tempfile.TemporaryDirectory()

    def valid(self, params):
        return True

    def seconds(self, params, instance, seed, limit=CUTOFF):
        """At most `limit`, which stands for a run that was cut short."""
        file = Path(self._folder.name, str(instance))
        if not file.exists():
            file.write_text(self.problem(np.random.default_rng([1, instance])))
        most = int(self.cutoff * limit / CUTOFF) + 1
        output = _output_of([*map(str, self.command(params, 1 + seed % 2**30, most)), str(file)])
        if output is None:
            return limit
        count = int(re.findall(self.count, output, re.MULTILINE)[-1])
        return min(CUTOFF * max(count, 1) / self.cutoff, limit)

    def cost(self, params, instance, seed):
        seconds = self.seconds(params, instance, seed)
        return seconds if seconds < CUTOFF else PENALTY * CUTOFF


def _output_of(command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        while True:
            with suppress(subprocess.TimeoutExpired):
                return process.communicate(timeout=0.02)[0]
            if sum(psutil.Process(process.pid).cpu_times()[:2]) > _MOST_CPU_SECONDS:
                process.kill()
                return None


class MiniSat(Program):
    problem = partial(random_3sat, least=120, most=160)
    count, cutoff = r"^propagations\s*: (\d+)", 150_000
    entries = {
        "luby": choice(True, False),
        "rnd-init": choice(False, True),
        "pre": choice(True, False),
        "elim": choice(True, False, when={"pre": [True]}),
        "asymm": choice(False, True, when={"pre": [True]}),
        "rnd-freq": between(0.0, 0.5, 0.0),
        "var-decay": between(0.5, 0.999, 0.95),
        "cla-decay": between(0.5, 0.9999, 0.999),
        "rinc": between(1.1, 4.0, 2.0),
        "rfirst": between(1, 1000, 100, log=True),
        "phase-saving": choice(2, 0, 1),
        "ccmin-mode": choice(2, 0, 1),
        "gc-frac": between(0.05, 0.9, 0.2),
    }

    def command(self, params, seed, most):
        yield from ("minisat", f"-rnd-seed={seed}")
        for name, value in params.items():
            is_switch = isinstance(value, bool)
            yield f"-{'' if value else 'no-'}{name}" if is_switch else f"-{name}={value}"


class CaDiCaL(Program):
    problem = partial(random_3sat, least=110, most=150)
    count, cutoff = r"^c conflicts:\s+(\d+)", 3500
    entries = {
        **{name: choice(1, 0) for name in ("bumpreason", "minimize", "phase", "reduce")},
        **{name: choice(1, 0) for name in ("restart", "rephase", "score", "stabilize")},
        "forcephase": choice(0, 1),
        "chrono": choice(1, 0, 2),
        "target": choice(1, 0, 2),
        "shrink": choice(3, 0, 1, 2),
        "stabilizeonly": choice(0, 1, when={"stabilize": [1]}),
        "stabilizeint": between(10, 10_000, 1000, log=True, when={"stabilize": [1]}),
        "scorefactor": between(500, 1000, 950, when={"score": [1]}),
        "restartint": between(1, 1000, 2, log=True, when={"restart": [1]}),
        "restartmargin": between(0, 100, 10, when={"restart": [1]}),
        "reluctant": between(4, 4096, 1024, log=True, when={"restart": [1]}),
        "rephaseint": between(10, 10_000, 1000, log=True, when={"rephase": [1]}),
        "reduceint": between(10, 3000, 300, log=True, when={"reduce": [1]}),
        "reducetarget": between(10, 100, 75, when={"reduce": [1]}),
        "emagluefast": between(3, 300, 33, log=True),
    }

    def command(self, params, seed, most):
        options = (f"--{name}={value}" for name, value in params.items())
        return "cadical", "-n", "-v", "-c", most, f"--seed={seed}", *options


class Clasp(Program):
    problem = partial(colouring, least=70, most=100)
    count, cutoff = r"^c Conflicts\s*: (\d+)", 1500
    entries = {
        "heuristic": choice("Vsids", "Berkmin", "Vmtf", "None"),
        "decay": between(70, 99, 92, when={"heuristic": ["Vsids"]}),
        "moved": between(1, 64, 8, log=True, when={"heuristic": ["Vmtf"]}),
        "init-moms": choice("yes", "no"),
        "score-res": choice("auto", "min", "set", "multiset"),
        "sign-def": choice("asp", "pos", "neg", "rnd"),
        "save-progress": between(0, 200, 0),
        "rand-freq": between(0.0, 0.2, 0.0),
        "strengthen": choice("recursive", "local", "no"),
        "otfs": choice(0, 1, 2),
        "reverse-arcs": choice(0, 1, 2, 3),
        "restarts": choice("x", "L", "F", "no"),
        "interval": between(4, 2000, 100, log=True, when={"restarts": ["x", "L", "F"]}),
        "growth": between(1.05, 3.0, 1.5, when={"restarts": ["x"]}),
        "deletion": choice("basic", "sort", "ipSort"),
        "deleted": between(10, 95, 75),
        "del-max": between(50, 20_000, 20_000, log=True),
    }

    def command(self, params, seed, most):
        options = dict(params)
        for name, *arguments in (
            ("heuristic", "decay", "moved"),
            ("restarts", "interval", "growth"),
            ("deletion", "deleted"),
        ):
            options[name] = ",".join(str(options.pop(n)) for n in (name, *arguments) if n in params)
        yield from ("clasp", "-q", "--stats", "--configuration=tweety", f"--seed={seed}")
        yield f"--solve-limit={most}"
        yield "--init-moms" if options.pop("init-moms") == "yes" else "--no-init-moms"
        yield from (f"--{name}={value}" for name, value in options.items())


class Glpk(Program):
    problem = partial(auction, least=22, most=34)
    count, cutoff = r"^[+*# ] *(\d+): ", 1000  # simplex iterations
    entries = {
        "branching": choice("drtom", "first", "last", "mostf", "pcost"),
        "backtracking": choice("bestb", "dfs", "bfs", "bestp"),
        "simplex": choice("primal", "dual"),
        "pricing": choice("steep", "nosteep"),
        "ratio": choice("relax", "norelax", "flip"),
        "presolve": choice("intopt", "nointopt"),
        **{name: choice("off", name) for name in ("gomory", "mir", "cover", "clique")},
    }

    def command(self, params, seed, most):
        return "glpsol", *(f"--{value}" for value in params.values() if value != "off"), "--lp"
