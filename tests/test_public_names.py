"""Public names show their source, types and options to tools, and pickle by their public names."""

import abc
import inspect
import pickle
import pickletools
import typing

import cloudpickle
import numpy as np
import pytest
from harness import TESTS, run_python, tame

import uavf
from uavf import problems
from uavf._solving import methods, options


def public_objects():
    """Every public function and class, and the methods and properties of each class."""
    found = {}
    for module in (uavf, problems):
        for name in module.__all__:
            value = found[name] = getattr(module, name)
            for key, member in vars(value).items() if inspect.isclass(value) else ():
                member = member.fget if isinstance(member, property) else member
                is_public = not key.startswith("_") or key in ("__init__", "__call__")
                # The __init__ of a dataclass is generated, and has no source.
                if (
                    is_public
                    and inspect.isfunction(member)
                    and member.__code__.co_filename[0] != "<"
                ):
                    found[f"{name}.{key}"] = member
    return found


PUBLIC = public_objects()


@pytest.mark.parametrize("name", PUBLIC)
def test_source_and_type_hints(name):
    value = PUBLIC[name]
    source, hints = inspect.getsource(value), typing.get_type_hints(value)
    if inspect.isclass(value):
        assert f"class {name}(" in source
        assert hints.keys() >= inspect.get_annotations(value).keys()
    elif inspect.isfunction(value):
        assert f"def {value.__name__}(" in source
        assert hints.keys() == {*inspect.signature(value).parameters, "return"} - {"self"}


HINTS_ALONE = """
import sys, typing
sys.path.insert(0, {folder!r})
{prelude}
from test_public_names import PUBLIC

for value in PUBLIC.values():
    typing.get_type_hints(value)
print("Solution.plot" in PUBLIC, sys.modules.get("matplotlib"))
"""


@pytest.mark.external
@pytest.mark.parametrize(
    "prelude", ["", "sys.modules['matplotlib'] = None"], ids=["idle", "absent"]
)
def test_type_hints_need_no_matplotlib(prelude):
    script = HINTS_ALONE.format(folder=str(TESTS), prelude=prelude)
    assert run_python("-c", script).split() == ["True", "None"]


def instances():
    gallery = [
        problems.henon_heiles(1),
        problems.nonlinear_landau_zener(1, 1, 1),
        problems.driven_two_level(1, 1),
        problems.schrodinger(1, 8),
    ]
    plain = gallery[0]
    with pytest.raises(uavf.IntegrationError) as caught:
        plain.solve(max_steps=1, max_step=0.1, dense_output=True)
    solutions = [problem.solve(dense_output=True) for problem in gallery]
    return [
        *gallery,
        *solutions,
        solutions[0].sol,
        plain.f,
        uavf.LinearProblem([np.eye(2), (np.eye(2), uavf.PowerLaw(0))], (0, 1), np.eye(2)),
        plain.gamma,
        caught.value,
        uavf.AccuracyWarning("short"),
        uavf.Averaging(plain.f, plain.A),
        uavf.convergence(plain, h=[0.5, 0.25]),
    ]


def names_in(data):
    """The dotted names of uavf that a pickle holds, in any protocol."""
    words = (arg for _, arg, _ in pickletools.genops(data) if isinstance(arg, str))
    return {word.replace(":", ".").replace(" ", ".") for word in words if word.startswith("uavf")}


# Stored problems have always named these three functions.
KEPT = {f"uavf.problems.{name}" for name in ("_mean_field", "_drive", "_cubic")}


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
@pytest.mark.parametrize("dumps", [pickle.dumps, cloudpickle.dumps], ids=["pickle", "cloudpickle"])
def test_pickles_name_nothing_private(dumps, protocol):
    def round_trip(value):
        data = dumps(value, protocol)
        names = names_in(data)
        assert names and [name for name in names - KEPT if "._" in name] == []
        return pickle.loads(data)

    samples = instances()
    assert set(map(type, samples)) == set(filter(inspect.isclass, PUBLIC.values()))
    for value in samples:
        assert type(round_trip(value)) is type(value)
    for name, value in PUBLIC.items():
        if "." not in name and value is not problems:
            assert round_trip(value) is value
    assert round_trip(uavf.Problem.solve) is uavf.Problem.solve
    assert np.array_equal(round_trip(tame().solve)().y, tame().solve().y)


@pytest.mark.parametrize("function", [problems._mean_field, problems._drive, problems._cubic])
def test_the_functions_of_stored_problems_keep_their_names(function):
    assert names_in(pickle.dumps(function, 2)) < KEPT


class OwnProblem(uavf.Problem, abc.ABC):
    pass


def test_a_subclass_pickles_under_its_own_name():
    problem = OwnProblem(0, (0, 1), [1], A=1j, eps=1, gamma=1)
    assert type(pickle.loads(pickle.dumps(problem))) is OwnProblem


def keywords(function):
    """The annotation and the default of each named parameter."""
    hints = typing.get_type_hints(function)
    return {
        name: (hints[name], parameter.default)
        for name, parameter in inspect.signature(function).parameters.items()
        if name != "self" and parameter.kind != parameter.VAR_KEYWORD
    }


OPTIONS, ARGUMENTS = keywords(uavf.Problem.solve), keywords(uavf.Problem.__init__)
OF_EVENTS = {"events", "max_events"}


def test_the_signatures_stay_in_step():
    assert OPTIONS.keys() == set(options.NAMES)
    assert typing.get_args(methods.MethodName) == tuple(methods.METHODS)
    assert keywords(uavf.solve) == {**ARGUMENTS, **OPTIONS}
    # These names differ there: a bar for the sweep, the paper's method, and a list of steps.
    for function, own, lacking in [
        (uavf.solve_many, {"progress"}, set()),
        (uavf.convergence, {"method", "h"}, OF_EVENTS),
    ]:
        found = keywords(function)
        assert OPTIONS.keys() - found.keys() == lacking
        assert {name for name in OPTIONS.keys() - lacking if found[name] != OPTIONS[name]} == own
    replaced = {name: hint for name, (hint, _) in keywords(uavf.Problem.replace).items()}
    assert replaced == {name: hint for name, (hint, _) in ARGUMENTS.items()}


def test_the_linear_signatures_stay_in_step():
    own, arguments = keywords(uavf.LinearProblem.solve), keywords(uavf.LinearProblem.__init__)
    assert own.keys() == methods.METHODS["linear"].options
    assert {name for name in own if own[name] != OPTIONS[name]} == {"method"}
    assert {name for name in arguments if arguments[name] != ARGUMENTS.get(name)} == {"M"}
    assert keywords(uavf.solve_linear) == {**arguments, **own}
    replaced = {name: hint for name, (hint, _) in keywords(uavf.LinearProblem.replace).items()}
    assert replaced == {name: hint for name, (hint, _) in arguments.items()}
    for name in own:
        with pytest.raises((TypeError, ValueError), match=f"^{name} must"):
            uavf.solve_linear([[1]], (0, 1), [1], **{name: "junk"})
    with pytest.raises(ValueError, match="h means nothing for method='linear'"):
        uavf.solve_linear([[1]], (0, 1), [1], h=0.1)


def solve_at_once(problem, **given):
    return uavf.solve(**{name: getattr(problem, name) for name in ARGUMENTS}, **given)


CALLERS = {
    "solve": solve_at_once,
    "Problem.solve": uavf.Problem.solve,
    "solve_many": lambda problem, **given: uavf.solve_many([problem], **given),
    "convergence": uavf.convergence,
}


@pytest.mark.parametrize("call", CALLERS.values(), ids=CALLERS)
def test_every_option_reaches_its_check(call):
    for name in OPTIONS.keys() - (OF_EVENTS if call is uavf.convergence else set()):
        method = "micro-macro" if name in ("h", "grid") else "averaged"
        with pytest.raises((TypeError, ValueError), match=f"^{name} must"):
            call(tame(), **{"method": method, name: "junk"})
    needed = {"h": 0.1} if call is uavf.convergence else {}  # by its default method
    call(tame(), **dict.fromkeys(OPTIONS.keys() - {"progress"}) | needed)
    with pytest.raises(ValueError, match="grid means nothing for method='averaged'"):
        call(tame(), method="averaged", grid=[0, 1])
    with pytest.raises(TypeError, match="unknown option 'r_tol'; did you mean 'rtol'"):
        call(tame(), r_tol=None)


def test_replace_tells_none_from_an_argument_left_out():
    problem = tame(lambda t, y, c=1: c * y, args=[2], breakpoints=[0.5])
    assert (problem.replace().args, problem.replace().breakpoints) == ((2,), (0.5,))
    cleared = problem.replace(args=None, breakpoints=None)
    assert (cleared.args, cleared.breakpoints) == ((), ())
