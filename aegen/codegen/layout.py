"""What one piece of generated C is specialised to, and the sizes that follow from it."""

from dataclasses import dataclass
from math import comb
from typing import Literal

from aegen.caching import cached_property
from aegen.errors import InputError
from aegen.model.constraints import Constraint
from aegen.model.types import Model, System

Entry = Literal["analysis", "leg", "trace", "paving", "f", "jacobian", "remainder"]
Expansion = Literal["rings", "order2", "taylor"]

ADVERSE, LASTING = 1, 2  # the bits of a variable's role, as in sets/form.h

MAX_DEGREE = 20
HIGHEST_USEFUL_DEGREE = 6
MOST_ORDERS = 14
_CHEAP_PRODUCTS = 1000
MAX_PRODUCTS = 400_000  # pairs of terms in one product of polynomials
MAX_COEFFICIENTS = 2_000_000  # of the whole state
_LEAST_POOL, _LARGEST_POOL = 16, 256
_RETIRED_INPUTS = 16  # past the window, the inputs' generators are in the pool too
_POOLED_INPUTS = 128  # and between legs, all of them, unless switches make the legs short


@dataclass(frozen=True)
class Layout:
    """Each uncertain input is a variable of the polynomials, or a new generator at every step."""

    model: Model
    uncertain: tuple[bool, ...]  # for each input
    expansion: Expansion
    degree: int = 1
    iterates: bool = False  # Algorithm 1, which starts each step from a box
    stepped: bool = True  # or else a system's map is taken as a plain function
    sharp: bool = False  # whether intervals of all rows keep exact ends and signs
    lanes: int = 1
    entry: Entry = "analysis"
    watched: tuple[Constraint, ...] = ()  # expressions that get rows after the model's variables
    initial: bool = True  # whether its box is the initial one, which `where` cuts
    monitored: tuple[Constraint, ...] = ()  # expressions that an export evaluates on the side
    orders: int = MOST_ORDERS  # of a flow's series in time
    neuron_symbols: int = 64  # errors that are followed apart through a network's later layers

    @property
    def key(self) -> str:
        """Tells apart any two layouts whose C may differ in more than comments."""
        shape = (self.uncertain, self.expansion, self.degree, self.iterates, self.stepped)
        watched = [constraint.key for constraint in self.watched]
        return repr(
            (
                self.model.structure,
                self.model.generators,
                shape,
                self.sharp,
                self.lanes,
                self.entry,
                watched,
                self.initial,
                [constraint.key for constraint in self.monitored],
                self.orders,
                self.neuron_symbols,
            )
        )

    @property
    def is_primitive(self) -> bool:
        return self.entry not in ("analysis", "leg", "trace", "paving")

    @cached_property
    def states(self) -> int:
        """How many rows are fed back as inputs."""
        stepped = self.stepped and isinstance(self.model, System) and not self.is_primitive
        return self.model.dimension if stepped else 0

    @property
    def rows(self) -> int:
        return self.model.dimension + self.observed

    @property
    def observed(self) -> int:
        """The rows that are functions of the others: a system's outputs, then the watched ones."""
        return 0 if self.is_primitive else len(self.model._outputs) + len(self.watched)

    @property
    def spanned(self) -> int:
        """The first rows, which a set spans."""
        return self.model.dimension

    @cached_property
    def reads_ahead(self) -> bool:
        """Whether an observed row reads an input of the step that starts there."""
        model, expressions = self.model, (constraint.expression for constraint in self.watched)
        read = model._scope.names_behind([*model._outputs, *expressions])
        return bool(self.states) and any(item.varies and item.name in read for item in model.inputs)

    @property
    def watches_apart(self) -> bool:
        """Whether the observed rows are filled after each step, and not by it."""
        if not self.is_flow or not self.observed:
            return self.reads_ahead
        return self.reads_ahead or self.switched or self.hidden > 0 or self.expansion != "taylor"

    @cached_property
    def switched(self) -> bool:
        """Whether any formula can jump."""
        model = self.model
        asked = (*self.watched, *self.monitored)
        return model._has_switches or any(constraint.has_switches(model) for constraint in asked)

    @property
    def fences(self) -> tuple[Constraint, ...]:
        """The inequalities that cut the box."""
        is_cut = self.initial and self.states and self.entry in ("analysis", "trace")
        return self.model._where if is_cut else ()

    @property
    def tears(self) -> bool:
        """Whether values between two that are attained may be skipped."""
        return self.switched or bool(self.fences)

    @cached_property
    def is_flow(self) -> bool:
        return self.model.is_flow and self.states > 0

    @property
    def tracks(self) -> int:
        """The intervals of one step: each row's, and for a flow each row's over the period too."""
        return self.rows * (1 + self.is_flow)

    @property
    def hidden(self) -> int:
        """Rows that C keeps after the state's, for what a flow samples. Python never sees them."""
        return self.model._sampling.rows * self.is_flow

    @property
    def row_names(self) -> list[str]:
        """Of all the rows that C keeps."""
        sampling = self.model._sampling
        hidden = [*sampling.kept, *(f"next {name}" for name in sampling.jumping)][: self.hidden]
        names = [*self.model.variables, *(str(c.expression) for c in self.watched)]
        return [*names[: self.spanned], *hidden, *names[self.spanned : self.rows]]

    @cached_property
    def clocked(self) -> bool:
        """Whether the time is an argument. A primitive takes it as 0."""
        model = self.model
        asked = any(c.reads_clock(model) for c in (*self.watched, *self.monitored))
        return (model._reads_clock or asked) and not self.is_primitive

    @property
    def arguments(self) -> int:
        return len(self.model.inputs) + self.hidden + self.clocked

    def argument_of(self, index: int) -> int:
        """Of one of the model's inputs."""
        return index + self.hidden * (index >= self.states)

    @cached_property
    def signals(self) -> dict[int, int]:
        """The arguments that may vary within a period, with their roles. A traced one does not."""
        return {
            self.argument_of(a): ADVERSE * (item.kind == "disturbance")
            for a, item in enumerate(self.model.inputs)
            if self.is_signal(a) and self.entry != "trace"
        }

    @property
    def has_signal_generators(self) -> bool:
        return any(self.argument_of(a) in self.signals for a in self.generators)

    def is_signal(self, index: int) -> bool:
        """Of one of the model's inputs."""
        return self.is_flow and self.model.inputs[index].name in self.model._sampling.signals

    @property
    def skews(self) -> int:
        """The number of generators of a skewed initial set."""
        return len(self.model.generators[0]) if self.model.generators and self.states else 0

    @cached_property
    def robust(self) -> bool:
        kinds = (item.kind for item in self.model.inputs)
        return self.entry == "analysis" and self.stepped and "disturbance" in kinds

    @cached_property
    def generators(self) -> tuple[int, ...]:
        """The inputs that are new generators at every step. Controls come first."""
        inputs = self.model.inputs
        if self.entry == "trace":
            return tuple(range(self.states, len(inputs)))
        if self.iterates or not self.states:
            return ()
        return tuple(a for a, item in enumerate(inputs) if item.varies and self.uncertain[a])

    @cached_property
    def first_skew(self) -> int:
        """The variable of the initial set's first generator."""
        return 0 if self.entry == "trace" else sum(self.uncertain[: self.states])

    @cached_property
    def variables(self) -> tuple[int | None, ...]:
        """The input behind each variable, or None where it spans a skewed set or nothing."""
        if self.entry == "trace":
            return (None,) * max(self.skews, 1)
        chosen = [a for a, wide in enumerate(self.uncertain) if wide and a not in self.generators]
        spare = max(self.skews, self.states - self.first_skew if self.iterates else 0)
        return (*chosen[: self.first_skew], *[None] * spare, *chosen[self.first_skew :]) or (None,)

    @cached_property
    def roles(self) -> tuple[int, ...]:
        def role(argument: int | None) -> int:
            if argument is None or argument < self.states:
                return 0
            item = self.model.inputs[argument]
            return ADVERSE * (item.kind == "disturbance") + LASTING * (not item.varies)

        return tuple(map(role, self.variables))

    @property
    def terms(self) -> int:
        return comb(len(self.variables) + self.degree, self.degree)

    @property
    def products(self) -> int:
        return product_count(len(self.variables), self.degree)

    @property
    def noises(self) -> int:
        """The noise symbols of a step in Taylor models, beside those of shared errors."""
        return self.states + self.hidden + len(self.generators)

    @property
    def pool(self) -> int:
        """The generators for large errors, where the model has any; see sets/pool.h."""
        inputs = _POOLED_INPUTS if self.entry == "leg" and not self.switched else _RETIRED_INPUTS
        carried = self.states + self.hidden
        return min(_LEAST_POOL + 4 * carried + inputs * bool(self.generators), _LARGEST_POOL)

    @property
    def form_degree(self) -> int:
        """The paper's extensions integrate an affine Jacobian, which gives quadratic terms."""
        if self.expansion == "taylor" or self.entry in ("paving", "f", "jacobian"):
            return self.degree
        return 2

    @property
    def form_terms(self) -> int:
        return comb(len(self.variables) + self.form_degree, self.form_degree)

    def require_fit(self) -> None:
        """Refuse a polynomial that would exhaust the compiler or the memory."""
        count = len(self.variables)
        if self.form_degree == 1 or fits(count, self.rows, self.form_degree):
            return
        best = max(d for d in range(1, MAX_DEGREE + 1) if d == 1 or fits(count, self.rows, d))
        raise InputError(
            f"a polynomial of degree {self.form_degree} in {count} uncertain inputs is too large; "
            f"the method taylor fits up to degree {best}"
        )


def product_count(variables: int, degree: int) -> int:
    """The pairs of terms, neither constant, that a truncated product keeps."""
    return comb(2 * variables + degree, degree) - 2 * comb(variables + degree, degree) + 1


def fits(variables: int, rows: int, degree: int) -> bool:
    return (
        degree <= MAX_DEGREE
        and product_count(variables, degree) <= MAX_PRODUCTS
        and comb(variables + degree, degree) * rows <= MAX_COEFFICIENTS
    )


def cheap_degree(variables: int) -> int:
    degrees = range(1, HIGHEST_USEFUL_DEGREE + 1)
    return max(d for d in degrees if product_count(variables, d) <= _CHEAP_PRODUCTS)
