"""Trains the network of ``shifted-dct``, on the examples of ``train_shifted_dct_material``.

    python tests/benchmarks/train_shifted_dct.py EXAMPLES.npz assets/filters/shifted-dct.npz

It needs PyTorch 2.9 or later and NumPy, and nothing of Quadview. ``Network`` must compute what
``quadcodec/postfilters/network.py`` does.
"""

import sys

import numpy as np
import torch
from torch.nn import functional

STEPS, BATCH, CROP = 8000, 16, 64
CHANNELS, HIDDEN_LAYERS = 16, 3
HARM_WEIGHT = 1.5  # making a crop worse costs this much more than making it better gains
ROUNDING_ERROR = 0.1  # a floor under a picture's mean squared error


class Network(torch.nn.Module):
    def __init__(self):
        super().__init__()
        convolution = torch.nn.Conv2d
        self.blocks0, self.blocks1 = convolution(20, 32, 1), convolution(32, 16 * CHANNELS, 1)
        self.first = convolution(4, CHANNELS, 4, stride=2, padding=1)
        self.hidden = torch.nn.ModuleList(
            convolution(CHANNELS, CHANNELS, 3, padding=1) for _ in range(HIDDEN_LAYERS)
        )
        self.last = convolution(CHANNELS, 16, 1)

    def forward(self, pixels, blocks):
        """The correction, in quantisers. The inputs have their channels last."""
        described = self.blocks1(self.blocks0(blocks.permute(0, 3, 1, 2)).relu())
        trunk = self.first(pixels.permute(0, 3, 1, 2))
        trunk = trunk + unfolded(described, 4).permute(0, 3, 1, 2)
        cells = trunk
        for layer in self.hidden:
            cells = layer(cells.relu())
        gains = unfolded(self.last((trunk + cells).relu()), 2)
        candidates = functional.pad(pixels[..., 1:], (1, 0), value=1)
        return (gains * candidates).sum(-1, dtype=torch.float32) / 4


def unfolded(cells, side):
    """Deal each cell's channels out to side × side smaller cells, and put the channels last."""
    count, _, rows, columns = cells.shape
    parts = cells.permute(0, 2, 3, 1).reshape(count, rows, columns, side, -1)
    return parts.transpose(2, 3).reshape(count, side * rows, side * columns, -1)


def batches(path):
    """Random crops on the 8×8 grid, each with the weight that makes its error a relative one."""
    with np.load(path) as stored:
        pixels, blocks, wanted, quantisers = stored.values()
    errors = np.array([np.mean(each.astype(np.float32) ** 2) for each in wanted])
    weights = 1 / (errors + ROUNDING_ERROR / quantisers.astype(np.float32) ** 2)
    rng, side = np.random.default_rng(0), CROP // 8
    limits = np.subtract(blocks.shape[:3], (0, side - 1, side - 1))
    while True:
        crops = []
        for n, row, column in rng.integers(limits, size=(BATCH, 3)):
            window = np.s_[n, 8 * row : 8 * row + CROP, 8 * column : 8 * column + CROP]
            described = blocks[n, row : row + side, column : column + side]
            crops.append((pixels[window], described, wanted[window], weights[n]))
        batch = [torch.from_numpy(np.stack(each)) for each in zip(*crops, strict=True)]
        # The negative of a picture has the negative of its errors.
        sign = int(rng.choice([-1, 1]))
        yield sign * batch[0].bfloat16(), batch[1].bfloat16(), sign * batch[2].float(), batch[3]


def orthogonalised(matrices):
    """Muon's update (Jordan and others, 2024): Newton-Schulz steps take singular values near 1."""
    x = matrices / (matrices.norm(dim=(-2, -1), keepdim=True) + 1e-12)
    for _ in range(5):
        square = x @ x.mT
        x = 3.4445 * x + (2.0315 * square @ square - 4.775 * square) @ x
    return x


def train(path, steps=STEPS):
    torch.manual_seed(0)
    network = Network().to(memory_format=torch.channels_last)
    with torch.no_grad():
        network.last.weight *= 0.1
        network.last.bias.copy_(torch.tensor([0, 0.7, 0, 0] * 4))
    square = [layer.weight for layer in (network.first, *network.hidden)]
    others = [each for each in network.parameters() if not any(each is w for w in square)]
    adam = torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=0.01, fused=True)
    momenta, recent = [torch.zeros_like(weight) for weight in square], []
    for step, (pixels, blocks, wanted, weights) in zip(range(steps), batches(path), strict=False):
        pace = min((step + 1) / 50, 1 - step / steps)
        with torch.autocast("cpu", torch.bfloat16):
            correction = network(pixels, blocks)
        change = weights * (correction * (correction - 2 * wanted)).mean((1, 2))
        network.zero_grad()
        (change + HARM_WEIGHT * change.relu()).mean().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.5)
        adam.param_groups[0]["lr"] = 0.004 * pace
        adam.step()
        with torch.no_grad():
            for weight, momentum in zip(square, momenta, strict=True):
                momentum.lerp_(weight.grad, 0.07)
                update = orthogonalised(weight.grad.lerp(momentum, 0.93).flatten(1))
                weight -= 0.012 * pace * (update.view(weight.shape) + 0.02 * weight)
        recent.append(change.mean().item())
        if (step + 1) % (steps // 10) == 0:
            print(f"step {step + 1}: the error changes by {np.mean(recent):.2%}", flush=True)
            recent.clear()
    return network


def save(network, path):
    """Weights are stored as (rows, columns, inputs, outputs)."""
    arrays = {name: each.numpy() for name, each in network.state_dict().items()}
    turned = {n: a.transpose(2, 3, 1, 0) if a.ndim == 4 else a for n, a in arrays.items()}
    np.savez(path, **{name: np.ascontiguousarray(a, np.float16) for name, a in turned.items()})


if __name__ == "__main__":
    torch.set_num_threads(1)
    save(train(sys.argv[1]), sys.argv[2])
