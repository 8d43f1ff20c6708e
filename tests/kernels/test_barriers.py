import pytest

from gpusolve_kernels.devices.cuda.barriers import APART, BARRIER, TOGETHER, with_barriers

STORE = "\tst.u64 [%rd1], %rd2;"
CALL = "\tcall.uni (retval0),\n\t_ZN5inner,\n\t(param0);"


def body(*lines):
    return "\n".join(["{", *lines, "\tret;", "}", ""])


def test_lanes_that_are_together_meet_before_a_store():
    assert f"{BARRIER}\n{STORE}" in with_barriers(f".entry main()\n{body(STORE)}")


def test_lanes_that_are_apart_store_with_no_barrier():
    ptx = f".entry main()\n{body(APART, STORE, TOGETHER)}"
    assert with_barriers(ptx) == ptx


def test_a_function_that_only_lanes_apart_call_has_no_barrier():
    callee = f".func _ZN5inner()\n{body(STORE)}"
    ptx = with_barriers(f"{callee}.entry main()\n{body(APART, CALL, TOGETHER, STORE)}")
    assert ptx.startswith(callee)
    assert ptx.count(f"{BARRIER}\n{STORE}") == 1
    with pytest.raises(ValueError, match="lanes that are together call _ZN5inner"):
        with_barriers(f"{callee}.entry main()\n{body(CALL)}")


@pytest.mark.parametrize("ptx", [f".entry main() {{ {STORE} }}", f".entry main()\n{body('store.u64 [%rd1], %rd2;')}"])
def test_ptx_in_a_form_that_the_pass_does_not_know_is_refused(ptx):
    with pytest.raises(ValueError, match="no barrier could be placed"):
        with_barriers(ptx)
