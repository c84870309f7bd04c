"""From ray-traced channels to a certified allocation and a figure. docs/ray_tracing.md explains each step.

The scene ships with Sionna RT (NVIDIA, Apache-2.0). It was made from OpenStreetMap data, © OpenStreetMap
contributors, under the ODbL.
"""

# mypy: disable-error-code="import-not-found, import-untyped"

import coband
import mitsuba as mi
import numpy as np
from sionna import rt

scene = rt.load_scene(rt.scene.munich)
scene.frequency = 8e9
scene.tx_array = rt.PlanarArray(num_rows=4, num_cols=8, pattern="tr38901", polarization="V")
scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")

stations = np.array([[-42, 5, 10], [10, 125, 10], [92, 15, 10], [108, 100, 10]])
x = [77, 38, 65, 21, -15, 88, -34, 50, -70, 105, 68, 15]
y = [-20, 112, 59, 39, 75, 75, 36, 25, 47, 55, 100, 84]
users = np.column_stack([x, y, np.full(len(x), 1.5)])
for n, position in enumerate(stations.tolist()):
    scene.add(rt.Transmitter(f"station-{n}", position=position, look_at=[30, 60, 1.5]))
for k, position in enumerate(users.tolist()):
    scene.add(rt.Receiver(f"user-{k}", position=position))

paths = rt.PathSolver()(scene, max_depth=3, samples_per_src=200_000, seed=1)
parts = paths.cfr(frequencies=[0.0], normalize_delays=False)

band = coband.Band(
    name="8 GHz",
    channels=parts,
    axes=["user", 0, "station", "antenna", 0, 0],
    convention="transpose",
    bandwidth_hz=100e6,
    noise_w=2e-12,  # -174 dBm/Hz over 100 MHz, and a noise figure of 7 dB
    power_w=1,
    cluster_size=2,
    architecture="fully_connected",
)
problem = coband.Problem(bands=[band])

result = coband.solve(problem, bound=True)
print(result)
print("faults:", coband.audit(problem, result))

figure = coband.plot(result, users=users, stations=stations)

# The buildings, from rays that fall straight down on a grid.
city = figure.axes[0]
east, north = np.meshgrid(np.linspace(*city.get_xlim(), 500), np.linspace(*city.get_ylim(), 500))
sky = mi.Point3f(east.ravel(), north.ravel(), 500)
height = scene.mi_scene.ray_intersect(mi.Ray3f(sky, mi.Vector3f(0, 0, -1))).p.z.numpy()
city.contourf(east, north, height.reshape(east.shape), levels=[2, 500], colors="0.88", zorder=0)
city.set_title("Buildings © OpenStreetMap contributors", loc="right", fontsize=7)
figure.savefig("ray_traced.png")

variations = {
    "as above": problem,
    "4 RF chains": problem.replace(bands=[band.replace(rf_chains=4)]),
    "proportional fair": problem.replace(objective="proportional_fair"),
    "max-min": problem.replace(objective="max_min"),
}
for name, variation in variations.items():
    found = coband.solve(variation, bound=True)
    assert not coband.audit(variation, found)
    total, least = found.sum_rate_bps / 1e9, found.rate_bps.min() / 1e9
    print(f"{name:18} sum {total:5.2f}, least {least:4.2f} Gbit/s, gap {found.bound_gap:5.1%}")
