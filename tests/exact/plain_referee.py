"""A referee that states what a plugin on the line means. It imports nothing of lbx.

A game runs the unchanged source afresh. Its numbers are fractions that read a float as the decimal
that was typed. If the plugin raises, the whole game is played again on plain floats.
"""

import decimal
import io
import logging
import math
import numbers
import operator
import random
import statistics
import string
import sys
import types
import warnings
from collections import namedtuple
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from fractions import Fraction
from functools import lru_cache
from itertools import permutations

import numpy as np

Input = namedtuple("Input", "servers requests predictions eps")
Move = namedtuple("Move", "request prediction choice")
Shadow = namedtuple("Shadow", "own total")
# `choices` is None if the plugin raised `error`. `numbers` is "floats" if it had to be played
# again, "fractions" if it asked nothing that a plain Fraction answers otherwise, and else "mixed".
Game = namedtuple("Game", "choices error numbers")

# The library objects on which a plugin of these tests may set an attribute.
LIBRARY_OBJECTS = (math, np, statistics, statistics.mean, string.Template, logging)


class Watch:
    """Whether a number of the current game has done more than a plain Fraction does."""

    mixed = False


def typed(value):
    """The fraction that a finite float stands for."""
    text, binary = repr(float(value)), Fraction(float(value))
    if len(text.partition("e")[0].replace(".", "").strip("-0")) > 12:
        simple = binary.limit_denominator(10**6)
        if abs(simple - binary) <= 2 * Fraction(math.ulp(value)):
            return simple
    return Fraction(text)


def value_of(number):
    if isinstance(number, Remembering):
        return number.exact
    if isinstance(number, float):
        return typed(number) if math.isfinite(number) else float(number)
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    return None


def calculate(operation, *operands):
    values = [value_of(operand) for operand in operands]
    if any(value is None for value in values):
        return NotImplemented
    has_float = any(isinstance(operand, float) for operand in operands)
    Watch.mixed |= has_float
    result = operation(*values)
    if not isinstance(result, Fraction):
        return result
    return Remembering(result) if has_float else Number(result)


def computing_exactly(kind):
    def define(name, method):
        setattr(kind, f"__{name}__", method)

    for name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow"):
        operation = getattr(operator, name)
        define(name, lambda a, b, operation=operation: calculate(operation, a, b))
        define(f"r{name}", lambda a, b, operation=operation: calculate(operation, b, a))
    for name in ("eq", "ne", "lt", "le", "gt", "ge", "abs", "neg", "pos"):
        operation = getattr(operator, name)
        define(name, lambda *operands, operation=operation: calculate(operation, *operands))
    # A numpy scalar is a float too, and this makes it leave the arithmetic to us. Arrays have 0.
    kind.__array_priority__ = -1.0
    return kind


@computing_exactly
class Number(Fraction):
    def __round__(self, digits=None):
        return calculate(lambda value: round(value, digits), self)

    def __format__(self, specification):
        Watch.mixed |= bool(specification)
        return format(float(self), specification) if specification else str(self)


@computing_exactly
class Remembering(float):
    """The result of arithmetic with a float. It hashes as the nearest float does."""

    def __new__(cls, exact):
        self = super().__new__(cls, exact)
        self.exact = Fraction(exact)
        return self

    def __reduce__(self):
        return Remembering, (self.exact,)


class Turn:
    metric = "line"

    def __init__(self, servers, request, prediction, eps, history):
        self.servers, self.request, self.prediction = servers, request, prediction
        self.eps, self.history = eps, history
        taken = [move.choice for move in history]
        self.free = tuple(label for label in range(len(servers)) if label not in taken)

    def distance(self, a, b):
        return abs(a - b)

    def cost(self, label):
        return abs(self.request - self.servers[label])

    def neighbours(self):
        left = [label for label in self.free if self.servers[label] < self.request]
        right = [label for label in self.free if label not in left]
        return tuple(sorted(min(side, key=self.cost) for side in (left, right) if side))

    def opt(self):
        return optimum(self.servers, [*(move.request for move in self.history), self.request])

    def shadow(self, algorithm):
        assert algorithm == "greedy"
        free, total = list(range(len(self.servers))), 0
        for request in (*(move.request for move in self.history), self.request):
            cost, own = min((abs(request - self.servers[label]), label) for label in free)
            free.remove(own)
            total += cost
        return Shadow(own, total)


def paid(servers, requests, labels):
    return sum(abs(r - servers[label]) for r, label in zip(requests, labels, strict=True))


def optimal_labels(servers, requests):
    matchings = permutations(range(len(servers)), len(requests))
    return min(matchings, key=lambda labels: paid(servers, requests, labels))


def optimum(servers, requests):
    return paid(servers, requests, optimal_labels(servers, requests))


def ratio(given, labels):
    cost, best = paid(given.servers, given.requests, labels), optimum(*given[:2])
    return Fraction(cost) / best if best else math.inf if cost else 1


def is_perfect(given):
    distinct = len(set(given.predictions)) == len(given.predictions)
    return distinct and ratio(given, given.predictions) == 1


@contextmanager
def attributes_restored(objects):
    before = [(thing, dict(vars(thing))) for thing in objects]
    try:
        yield
    finally:
        for thing, attributes in before:
            for name in vars(thing).keys() - attributes.keys():
                if not isinstance(vars(thing)[name], types.ModuleType):  # It was imported lazily.
                    delattr(thing, name)


@contextmanager
def fresh_logging():
    """No logger exists but the root, which has no handler, as in a new interpreter."""
    root, manager = logging.root, logging.root.manager
    before = dict(vars(root)), manager.loggerDict, manager.disable
    root.handlers, root.filters, manager.loggerDict = [], [], {}
    root.setLevel(logging.WARNING)
    try:
        yield
    finally:
        attributes, manager.loggerDict, disabled = before
        vars(root).clear()
        vars(root).update(attributes)
        logging.disable(disabled)


@contextmanager
def leaving_no_trace():
    """Discard the output, and undo whatever is done to loggers, generators and library objects."""
    seeds = random.getstate(), np.random.get_state()
    with (
        fresh_logging(),
        attributes_restored(LIBRARY_OBJECTS),
        np.errstate(**np.geterr()),
        decimal.localcontext(),
        warnings.catch_warnings(),
        redirect_stdout(io.StringIO()),
        redirect_stderr(io.StringIO()),
    ):
        warnings.simplefilter("ignore")
        try:
            yield
        finally:
            random.setstate(seeds[0])
            np.random.set_state(seeds[1])


@lru_cache(maxsize=1)
def compiled(source):
    return compile(source, "<plugin>", "exec")


def choices_on(kind, source, given):
    """The choices of the source's `plugin` when every number that it is given is of this kind."""
    servers, eps, history = tuple(map(kind, given.servers)), kind(given.eps), ()
    # Dataclasses look their module up by its name.
    module = sys.modules["refereed_plugin"] = types.ModuleType("refereed_plugin")
    with leaving_no_trace():
        exec(compiled(source), vars(module))
        player = module.plugin() if isinstance(module.plugin, type) else module.plugin
        for request, prediction in zip(given.requests, given.predictions, strict=True):
            turn = Turn(servers, kind(request), prediction, eps, history)
            choice = operator.index(player(turn)) if len(turn.free) > 1 else turn.free[0]
            assert choice in turn.free, f"the plugin took server {choice}, which is not free"
            history += (Move(turn.request, prediction, choice),)
    return tuple(move.choice for move in history)


def play(source, given):
    Watch.mixed = False
    try:
        choices = choices_on(Number, source, given)
        return Game(choices, None, "mixed" if Watch.mixed else "fractions")
    except AssertionError:
        raise
    except Exception:
        pass
    try:
        return Game(choices_on(float, source, given), None, "floats")
    except Exception as error:
        return Game(None, error, "floats")
