import numpy as np
import pytest
import torch

from rdialg import InputError, invariant_set, tensor_invariants

EIGENVALUES = ["principal_value_1", "principal_value_2", "principal_value_3"]


def strain_and_spin(*leading):
    gradient = torch.randn(*leading, 3, 3, dtype=torch.float64)
    strain = (gradient + gradient.mT) / 2
    trace = strain.diagonal(0, -2, -1).sum(-1)[..., None, None]
    return strain - trace * torch.eye(3) / 3, (gradient - gradient.mT) / 2


@pytest.mark.parametrize("covariants", [None, "H2"])
def test_the_values_are_numpy_s_and_twice_differentiable(covariants):
    members = invariant_set(
        "polynomial", 3, dimension=3, tensors="S:H2,W:A2", covariants=covariants
    )
    strain, spin = strain_and_spin(2, 1)[0], strain_and_spin(3)[1]
    expected = tensor_invariants({"S": strain.numpy(), "W": spin.numpy()}, members)
    np.testing.assert_allclose(
        tensor_invariants({"S": strain, "W": spin}, members), expected, atol=1e-12
    )
    mixed = tensor_invariants({"S": strain, "W": spin.numpy()}, members)
    np.testing.assert_allclose(mixed, expected, atol=1e-12)

    def values(strain, spin):
        return tensor_invariants({"S": strain, "W": spin}, members)

    inputs = strain.requires_grad_(), spin.requires_grad_()
    assert torch.autograd.gradcheck(values, inputs, fast_mode=True)
    assert torch.autograd.gradgradcheck(values, inputs, fast_mode=True)


def test_a_packed_energy_gives_its_stiffness_under_torch_func():
    def energy(strain):
        formula = "3*tr(e)^2/2 + 2*tr(e^2)"
        return tensor_invariants({"e:S2": strain}, formula, layout="voigt-strain")[0]

    stiffness = torch.vmap(torch.func.hessian(energy))(torch.randn(2, 6))
    expected = torch.diag(torch.tensor([4.0, 4, 4, 2, 2, 2]))
    expected[:3, :3] += 3
    torch.testing.assert_close(stiffness, expected.expand(2, 6, 6))


@pytest.mark.parametrize("diagonal", [(0, 0, 0), (2, 2, 2), (2, 1, 1), (1, 1, -2), (1, 0, -1)])
def test_equal_eigenvalues_give_a_symmetric_function_its_gradient(diagonal):
    matrix = torch.diag(torch.tensor(diagonal, dtype=torch.float64)).requires_grad_()
    tensor_invariants({"S:S2": matrix}, EIGENVALUES).exp().sum().backward()
    torch.testing.assert_close(matrix.grad, torch.linalg.matrix_exp(matrix.detach()))


def test_undefined_values_are_zero_and_nan_is_passed_on():
    vectors = torch.tensor([[0.0, 0], [3e-20, 4e-20], [torch.nan, 1]], requires_grad=True)
    values = tensor_invariants({"a:S1": vectors}, ["1/sqrt([phi12])", "sqrt(-[phi12])"])
    expected = torch.tensor([[0, 0], [2e19, 0], [torch.nan, torch.nan]])
    torch.testing.assert_close(values, expected, equal_nan=True)
    values[0].sum().backward()
    assert not vectors.grad[0].any()


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (torch.tensor([[[1.0, 0], [0, 1]], [[1, 2], [0, 1]]]), r"S\[1\] is not symmetric"),
        (torch.eye(2, dtype=torch.complex64), "real numbers"),
        (torch.full((2, 2), torch.inf), "infinite"),
        (1e30 * torch.eye(2), "overflow torch.float32"),
    ],
)
def test_refusals(matrix, message):
    with pytest.raises(InputError, match=message):
        tensor_invariants({"S:S2": matrix}, "tr(S^2)")


def test_a_model_that_calls_it_can_be_compiled_and_exported():
    class Energy(torch.nn.Module):
        def forward(self, strain):
            return 2 * tensor_invariants({"S:S2": strain}, "tr(S^2)")

    strain = torch.eye(3)[None]
    assert torch.compile(Energy(), backend="eager")(strain).item() == 6
    assert torch.export.export(Energy(), (strain,)).module()(2 * strain).item() == 24
