"""The random generators of `random` and numpy, as one plugin sees them.

A seeded generator is state like any other, and a draw from it is noted for the report. A draw
from an unseeded one would make the plugin randomised behind the referee's back, so it is a fault.
The generators are only watched: every draw gives what it gives in Python.
"""

import os
import random
import sys
from collections.abc import Callable, Iterable
from functools import cache, wraps
from typing import TYPE_CHECKING, Any, NamedTuple

from lbexplorer.core.base.blame import is_library, place
from lbexplorer.core.base.errors import RuleError

if TYPE_CHECKING:
    from numpy.random import BitGenerator

SHARED: random.Random = vars(random)["_inst"]
_MEND = "draw with turn.flip or turn.pick instead, or seed it in the plugin's own code"
_NUMPY_MAKERS = (
    "default_rng", "RandomState", "SeedSequence", "MT19937", "PCG64", "PCG64DXSM", "Philox",
    "SFC64",
)  # fmt: skip
_TWISTER_BYTES = 4 * 625  # 624 words, and the place among them.
_MOST_WATCHED = 16  # A plugin may make a new generator in every game.
# What these draw is not the plugin's doing, even if it has called them.
_OWN_DRAWS = ("importlib", "lbexplorer", "sympy", "tempfile")
_GO_BETWEENS = ("random", "secrets", "lbexplorer.running.exact", __name__)


class Seeds(NamedTuple):
    """The states of the two shared generators; None stands for unseeded."""

    python: tuple[Any, ...] | None = None
    numpy: Any = None


class Generators:
    """Between `enter` and `leave` the shared generators are this plugin's."""

    active: "Generators | None" = None

    def __init__(self) -> None:
        _watch_python()
        self.seeds = Seeds()
        self.fault: str | None = None
        self.has_drawn = False
        # numpy's generators are compiled, so a draw shows only as a change of state.
        self.unseeded: dict[BitGenerator, tuple[object, str]] = {}
        self.seeded: dict[BitGenerator, object] = {}
        self._shared_mark: object = None

    def watch(self, values: Iterable[object]) -> None:
        """Notice draws from those of these values that are seeded generators of numpy."""
        for value in values:
            bits = bit_generator(value)
            if bits and bits not in self.unseeded and not self.has_drawn:
                self.seeded[bits] = _mark(bits)

    def enter(self) -> None:
        self._outer, Generators.active = Generators.active, self
        self.fault, vars(SHARED)["unseeded"] = None, self.seeds.python is None
        if self.seeds.python:
            SHARED.setstate(self.seeds.python)
        if "numpy.random" in sys.modules:
            watch_numpy()
            if self.seeds.numpy:
                numpy_shared().set_state(self.seeds.numpy)
            self.mark_numpy(unseeded=self.seeds.numpy is None)
            self.seeded = {bits: _mark(bits) for bits in list(self.seeded)[-_MOST_WATCHED:]}

    def leave(self) -> None:
        Generators.active = self._outer
        python, numpy = None if vars(SHARED)["unseeded"] else SHARED.getstate(), None
        if "numpy.random" in sys.modules:
            self.check_numpy()
            numpy = None if self._shared_mark else numpy_shared().get_state(legacy=False)
        if python or numpy or self.seeds != Seeds():
            self.seeds = Seeds(python, numpy)

    def mark_numpy(self, unseeded: bool) -> None:
        self._shared_mark = _mark(numpy_shared()._bit_generator) if unseeded else None
        self.seeded.pop(numpy_shared()._bit_generator, None)
        self.watch([] if unseeded else [numpy_shared()])

    def check_numpy(self) -> None:
        if any(_mark(bits) != mark for bits, mark in self.seeded.items()):
            self.has_drawn, self.seeded = True, {}
        if self._shared_mark and self._shared_mark != _mark(numpy_shared()._bit_generator):
            self.blame("numpy.random", "")
        for bits, (mark, where) in list(self.unseeded.items()):
            if bits.seed_seq is None:  # RandomState.seed has seeded it since.
                del self.unseeded[bits]
                self.has_drawn = True
            elif _mark(bits) != mark:
                del self.unseeded[bits]
                self.blame("a numpy generator", where)

    def blame(self, source: str, where: str) -> str:
        """The fault is kept, so a plugin that catches the exception hides nothing."""
        self.fault = self.fault or f"drew from {source} without a seed{where}; {_MEND}"
        return self.fault


def _users_place(directly: bool) -> str | None:
    """The line of the plugin that led here; with `directly`, only if no library lies between."""
    frame: Any = sys._getframe(1)
    while frame and is_library(frame.f_code.co_filename):
        module = frame.f_globals.get("__name__", "")
        if not module.startswith(_GO_BETWEENS) and (directly or module.startswith(_OWN_DRAWS)):
            return None
        frame = frame.f_back
    return frame and f" ({place(frame.f_code.co_filename, frame.f_lineno)})"


@cache
def _watch_python() -> None:
    """Every draw of `random` goes through `random()` or `getrandbits()`."""

    def seeding(method: Callable[..., None]) -> Callable[..., None]:
        @wraps(method)
        def seed(self: random.Random, a: object = None, *rest: object, **options: object) -> None:
            method(self, a, *rest, **options)
            # Libraries keep unseeded generators of their own, as for the names of scratch files.
            is_users = a is None and (self is SHARED or _users_place(directly=True))
            vars(self)["unseeded"] = bool(is_users)

        return seed

    def drawing(method: Callable[..., object]) -> Callable[..., object]:
        @wraps(method)
        def draw(self: random.Random, *arguments: object) -> object:
            is_system = isinstance(self, random.SystemRandom)
            if Generators.active and (is_system or vars(self).get("unseeded")):
                where = _users_place(directly=is_system)
                if where or not is_system:
                    raise RuleError(Generators.active.blame("the module random", where or ""))
            elif Generators.active and not Generators.active.has_drawn:
                Generators.active.has_drawn = bool(_users_place(directly=False))
            return method(self, *arguments)

        return draw

    wrappers = {"seed": seeding, "setstate": seeding, "random": drawing, "getrandbits": drawing}
    for name, wrap in wrappers.items():
        setattr(random.Random, name, wrap(getattr(random.Random, name)))
        setattr(random, name, getattr(SHARED, name))
    for name in ("random", "getrandbits", "randbytes"):
        setattr(random.SystemRandom, name, drawing(getattr(random.SystemRandom, name)))


def numpy_shared() -> Any:
    return sys.modules["numpy.random"].mtrand._rand


def bit_generator(value: object) -> Any:
    """The source of bits behind one of numpy's generators, or None for any other value."""
    if not type(value).__module__.startswith("numpy.random"):
        return None
    bits = getattr(value, "_bit_generator", value)
    return bits if hasattr(bits, "seed_seq") else None


def _mark(bits: "BitGenerator") -> object:
    if type(bits).__name__ == "MT19937":
        import ctypes

        # Its `state` takes longer than a move does, and this is asked twice in each.
        return ctypes.string_at(bits.ctypes.state_address, _TWISTER_BYTES)
    state = bits.state
    parts = [v.tobytes() if hasattr(v, "tobytes") else v for v in state["state"].values()]
    return parts, state.get("buffer_pos")


@cache
def watch_numpy() -> None:
    module = sys.modules["numpy.random"]
    # numpy takes entropy even for a generator that it is about to seed.
    module.bit_generator.randbits = lambda bits: int.from_bytes(os.urandom(bits // 8))
    for name in ("seed", "set_state"):
        setattr(module, name, _numpy_seeding(getattr(module, name)))
    for name in _NUMPY_MAKERS:
        setattr(module, name, _numpy_making(getattr(module, name)))
    if Generators.active:
        Generators.active.mark_numpy(unseeded=True)


def _numpy_seeding(function: Callable[..., None]) -> Callable[..., None]:
    @wraps(function)
    def seed(*given: object, **options: object) -> None:
        if active := Generators.active:
            active.check_numpy()
        function(*given, **options)
        if active:
            active.mark_numpy(unseeded=_lacks_seed(given, options))

    return seed


def _lacks_seed(given: tuple[object, ...], options: dict[str, object]) -> bool:
    seeds = (*given[:1], *(options.get(name) for name in ("seed", "entropy", "key", "state")))
    return all(seed is None for seed in seeds)


def _numpy_making(maker: Any) -> object:
    """A maker of generators that has them watched. A class still works in `isinstance`."""

    def make(*given: object, **options: object) -> object:
        made = maker(*given, **options)
        active, is_seeded = Generators.active, not _lacks_seed(given, options)
        where = _users_place(directly=not is_seeded)
        if active and where and is_seeded:
            active.watch([made])
        elif active and where:
            if not (bits := bit_generator(made)):
                raise RuleError(active.blame("numpy.random", where))
            active.unseeded[bits] = _mark(bits), where
        return made

    if not isinstance(maker, type):
        return wraps(maker)(make)

    class Maker(type):
        def __call__(cls, *given: object, **options: object) -> object:
            is_subclass = cls.__bases__ != (maker,)
            return super().__call__(*given, **options) if is_subclass else make(*given, **options)

        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, maker)

    return Maker(maker.__name__, (maker,), {"__module__": "numpy.random"})
