import numpy as np

from simkit.compiled.decorators import inline, kernel, routine


def test_a_routine_is_compiled_alike_whoever_calls_it_first():
    @routine
    def square(x):
        return x * x

    @inline
    def fourth_power(x):
        return square(square(x))

    @kernel
    def raise_first(values):
        values[0] = fourth_power(values[0])

    values = np.array([3.0])
    raise_first(values)
    assert values[0] == 81
    (compiled,) = square.overloads.values()
    code = compiled.library._get_module_for_linking().get_function(compiled.fndesc.mangled_name)
    assert b"alwaysinline" not in list(code.attributes)
