"""PoisOPTRe_K(s, M) as the paper states it, with free controls, discretized by `pyomo.dae`."""

import math

import pyomo.environ as pyo
from pyomo import dae
from pyomo.core.expr.relational_expr import RelationalExpression

from . import poisson
from .collocation_values import load_controls
from .controls import evaluate_controls
from .discretization import Discretization, even_shares, has_exact_first_band, lead
from .horizon import add_horizon
from .options import IPOPT_OPTIONS
from .poisson import Term
from .problem import Problem, band_size, model_name, saturation, short_total
from .scheme import collocate
from .starts import informed_controls
from .tilt import tilt_on_mesh

_SPRING = 1e-3  # holds idle edges in place, yet moves the value by less than the mesh does
# A tighter one chases ties for hundreds of iterations, to gain far less than the mesh's error.
_TOLERANCE = 1e-6


def collocation_model(
    problem: Problem,
    elements: int = 20,
    points: int = 3,
    scheme: str = "radau",
    clock: str = "active",
    mesh: str = "uniform",
    stocks: str = "all",
) -> pyo.ConcreteModel:
    """Minimise `theta` over `alpha[i, e]` and `beta[i, e]`, constant on each element e::

        stock_flow[k, t]:  dx^k/dt = beta^{i(k+1)} x^{k+1} - beta^{i(k)} x^k
        gain_flow[i, t]:   dG_i/dt = sum over k <= s_{i+1} of beta^{i(k)} x^k
                                     + alpha^i * sum over k > s_{i+1} of x^k
        alpha_below[i, e], alpha_above[i, e]:  beta^{i+1} <= alpha^i <= beta^i

    and the four constraints of `structured_model`; G_0 is the expected sales. `t` counts
    elements, and element e lasts `duration[e]`. In active time beta^1 = 1 and the durations add
    up to a free S <= M; in calendar time beta^1 <= M is free and they add up to 1. On a
    "moving" mesh the durations are free too, so that element edges can go to the switches.
    `M` is a mutable Param.

    The rows `short_total` keep S <= K + 3 (sqrt(K) + 1), and the objective has a `tilt` towards
    the start's S, which fades as the mesh gets finer. With them the model needs no options. If you
    change the model, your optimum may need a longer S: call `model.short_total.deactivate()`.
    One local solve can still end too high; `stock_thresholds.solve` uses many starts.

    Parameters
    ----------
    problem
        The switches s and the horizon M.
    elements
        The number of time elements, from 1 to 1000.
    points
        Collocation points in each element, from 1 to 10.
    scheme
        "radau" or "legendre".
    clock
        "active" counts time in expected arrivals above the first threshold. "calendar" is the
        paper's t in [0, 1], and needs a finite M.
    mesh
        "uniform" or "moving".
    stocks
        "all" has a state for each stock, for K <= 100. "low" has them only up to s_2, and
        `above`, the chance of a higher stock. It needs active time, and reaches K = 1000. Its
        first element is a long one: the time in which the first band can hardly be gone.

    Returns
    -------
    pyomo.environ.ConcreteModel
        It holds a feasible start. Once solved, `model.theta` is its value, to the mesh's error.
        That error has either sign; `evaluate_controls` gives the exact value of the controls.

    Raises
    ------
    InputError
        If an argument is misspelled, or the mesh is past the size limits.

    Examples
    --------
    >>> import pyomo.environ as pyo, solvers
    >>> model = collocation_model(Problem((2, 1)), elements=10)
    >>> _ = pyo.SolverFactory("cyipopt_ad").solve(model)
    >>> round(model.theta.value, 3)
    0.627
    """
    shape = Discretization(elements, points, scheme, clock, mesh, stocks)
    shape.check(problem)
    units = problem.units
    count = problem.thresholds
    model = pyo.ConcreteModel(name=f"{model_name(problem)}_by_collocation")
    model.switches = problem.switches
    model.t = dae.ContinuousSet(initialize=range(elements + 1))
    model.elements = pyo.RangeSet(elements)
    model.stocks = pyo.RangeSet(units if stocks == "all" else problem.floor(1))
    model.bands = pyo.RangeSet(count)
    model.inner = pyo.RangeSet(count - 1)
    model.cells = pyo.RangeSet(0, count - 1)

    model.theta = pyo.Var()
    model.objective = pyo.Objective(expr=model.theta)
    model.lead = pyo.Param(initialize=lead(problem, shape), mutable=True)
    add_horizon(model, problem)
    _add_controls(model, clock)
    _add_mesh(model, problem, shape)
    _keep_short(model, problem, shape)
    _add_dynamics(model, problem, shape)

    def left(m: pyo.ConcreteModel, i: int) -> Term:
        return _chance_above(m, problem.floor(i), elements)

    model.mass = pyo.Var(model.inner)
    model.mass_integral = pyo.Constraint(
        model.inner,
        rule=lambda m, i: m.mass[i] == sum(m.duration[e] * m.alpha[i, e] for e in m.elements),
    )
    model.P = pyo.Expression(model.inner, rule=lambda m, i: poisson.at_most(units - 1, m.mass[i]))
    model.H = pyo.Expression(
        model.inner, rule=lambda m, i: poisson.capped_mean(units, m.mass[i], m.P[i])
    )
    model.in_stock = pyo.Constraint(expr=model.theta >= left(model, count))
    model.flood = pyo.Constraint(expr=model.theta >= model.gain[0, elements] / model.flood_sales)
    model.tangency = pyo.Constraint(model.inner, rule=lambda m, i: m.theta * m.P[i] >= left(m, i))
    model.cover = pyo.Constraint(
        model.inner, rule=lambda m, i: m.theta * m.H[i] >= m.gain[i, elements]
    )

    start = informed_controls(problem, shape)
    load_controls(problem, model, start)
    model.theta.set_value(evaluate_controls(problem, start).theta)
    model.ipopt_options = {**IPOPT_OPTIONS, "tol": _TOLERANCE}
    return model


def _add_controls(model: pyo.ConcreteModel, clock: str) -> None:
    top = 1.0 if clock == "active" else model.M
    model.beta = pyo.Var(model.bands, model.elements, bounds=(0, top))
    model.alpha = pyo.Var(model.inner, model.elements, bounds=(0, top))
    model.alpha_below = pyo.Constraint(
        model.inner, model.elements, rule=lambda m, i, e: m.alpha[i, e] <= m.beta[i, e]
    )
    model.alpha_above = pyo.Constraint(
        model.inner, model.elements, rule=lambda m, i, e: m.alpha[i, e] >= m.beta[i + 1, e]
    )
    if clock == "active":
        model.beta[1, :].fix(1.0)


def _add_mesh(model: pyo.ConcreteModel, problem: Problem, shape: Discretization) -> None:
    # On a uniform mesh `total` bounds them. Bounds of their own would push IPOPT to a long S.
    model.duration = pyo.Var(model.elements)
    model.total = pyo.Var(bounds=(model.lead, None))
    # A row, since a loose bound would draw IPOPT towards its middle.
    model.bounded_total = pyo.Constraint(expr=model.total / saturation(problem.units) <= 1)
    if shape.clock == "calendar":
        model.total.fix(1.0)
    else:
        model.total.setub(model.M)

    shares = dict(enumerate(even_shares(problem, shape).tolist(), start=1))
    model.share = pyo.Param(model.elements, initialize=shares, mutable=True)

    def planned(m: pyo.ConcreteModel, e: int) -> Term:
        return m.share[e] * (m.total - m.lead) + (m.lead if e == 1 else 0)

    if shape.mesh == "uniform":
        model.span = pyo.Constraint(
            model.elements, rule=lambda m, e: m.duration[e] == planned(m, e)
        )
        return
    model.duration.setlb(0)
    if model.lead.value:
        model.duration[1].bounds = model.lead, model.lead
    model.span = pyo.Constraint(expr=sum(model.duration.values()) == model.total)
    # Most edges have no best place. Left free, they drift to profit from integration error.
    uneven = sum((model.duration[e] - planned(model, e)) ** 2 for e in model.elements)
    model.stiffness = pyo.Param(initialize=_SPRING, mutable=True)
    model.spring = pyo.Expression(expr=model.stiffness * uneven)
    model.objective.expr += model.spring


def _keep_short(model: pyo.ConcreteModel, problem: Problem, shape: Discretization) -> None:
    """Add `short_total` and `tilt`, which keep the adversary from lasting longer than it must.

    Both speak of each element's pace: the S that its rate would bring in the whole time. In active
    time that is S itself. There the copies of the row let an interior-point solver approach S from
    the short side, and they cost nothing once its barrier has gone.
    """

    def pace(m: pyo.ConcreteModel, e: int) -> Term:
        return m.total * m.beta[1, e]

    short = short_total(problem)
    model.short_total = pyo.Constraint(model.elements, rule=lambda m, e: pace(m, e) / short <= 1)
    tilts = [tilt_on_mesh(problem, shape, pace(model, e)) for e in model.elements]
    model.tilt = pyo.Expression(expr=sum(tilts) / shape.elements)
    model.objective.expr += model.tilt


def _chance_above(model: pyo.ConcreteModel, floor: int, t: float) -> Term:
    """Pr[stock > floor], for a floor that is at most s_2."""
    higher = model.above[t] if hasattr(model, "above") else 0
    return higher + sum(model.x[k, t] for k in model.stocks if k > floor)


def _add_dynamics(model: pyo.ConcreteModel, problem: Problem, shape: Discretization) -> None:
    only_low = shape.stocks == "low"
    model.x = pyo.Var(model.stocks, model.t)
    model.gain = pyo.Var(model.cells, model.t)
    model.dx = dae.DerivativeVar(model.x, wrt=model.t)
    model.dgain = dae.DerivativeVar(model.gain, wrt=model.t)
    if only_low:
        model.above = pyo.Var(model.t)
        model.dabove = dae.DerivativeVar(model.above, wrt=model.t)
    collocate(model, shape)
    model.x[:, 0].fix(0.0)
    model.gain[:, 0].fix(0.0)
    if only_low:
        _add_first_band(model, problem, shape)
    else:
        model.x[problem.units, 0].fix(1.0)

    def sales(m: pyo.ConcreteModel, k: int, t: float) -> Term:
        if k in m.stocks:
            return m.beta[problem.band(k), math.ceil(t)] * m.x[k, t]
        return 0

    def stock_flow(m: pyo.ConcreteModel, k: int, t: float) -> RelationalExpression:
        change = m.duration[math.ceil(t)] * (sales(m, k + 1, t) - sales(m, k, t))
        if only_low and k == problem.floor(1):
            change -= m.dabove[t]
        return m.dx[k, t] == change

    def gain_flow(m: pyo.ConcreteModel, i: int, t: float) -> RelationalExpression:
        e = math.ceil(t)
        # G_0 counts every sale, which in the first band come at the rate beta^1.
        floor = problem.floor(max(i, 1))
        passing = m.alpha[i, e] if i else m.beta[1, e]
        below = sum(sales(m, k, t) for k in range(1, floor + 1))
        return m.dgain[i, t] == m.duration[e] * (below + passing * _chance_above(m, floor, t))

    model.stock_flow = pyo.Constraint(model.stocks, model.nodes, rule=stock_flow)
    model.gain_flow = pyo.Constraint(model.cells, model.nodes, rule=gain_flow)


def _add_first_band(model: pyo.ConcreteModel, problem: Problem, shape: Discretization) -> None:
    """Every customer buys in the first band, so the last of its n units goes to the n-th one."""
    model.begin = pyo.Var(model.elements)
    model.begin[1].fix(0.0)

    def succession(m: pyo.ConcreteModel, e: int) -> RelationalExpression:
        if e == 1:
            return pyo.Constraint.Skip
        return m.begin[e] == m.begin[e - 1] + m.duration[e - 1]

    def elapsed(m: pyo.ConcreteModel, t: float) -> Term:
        e = math.ceil(t)
        return m.begin[e] + (t - e + 1) * m.duration[e]

    def inflow(m: pyo.ConcreteModel, t: float) -> Term:
        return poisson.weight(band_size(problem, 1) - 1, elapsed(m, t))

    def above_flow(m: pyo.ConcreteModel, t: float) -> RelationalExpression:
        if has_exact_first_band(problem, shape):
            return m.above[t] == poisson.at_most(band_size(problem, 1) - 1, elapsed(m, t))
        return m.dabove[t] == -m.duration[math.ceil(t)] * m.inflow[t]

    model.succession = pyo.Constraint(model.elements, rule=succession)
    model.inflow = pyo.Expression(model.nodes, rule=inflow)
    model.above_flow = pyo.Constraint(model.nodes, rule=above_flow)
    model.above[0].fix(1.0)
