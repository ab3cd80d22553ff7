"""How near each quantum model comes to Schrodinger-Poisson in silicon, and what it costs beside a classical run."""

import time

import numpy as np

import fem

SWEEP = {"start_V": 0.2, "stop_V": 1.4, "points": 61}


def wire(radius_nm: float, **physics) -> dict:
    return {"geometry": {"shape": "gaa", "radius_nm": radius_nm, "oxide_nm": 1.5}, "physics": physics, "sweep": SWEEP}


def film(thickness_nm: float, **physics) -> dict:
    geometry = {"shape": "double-gate", "thickness_nm": thickness_nm, "oxide_nm": 1.5, "height_nm": 20}
    return {"geometry": geometry, "physics": physics, "sweep": SWEEP}


SECTIONS = {
    "Wire, radius 1.5 nm": wire(1.5),
    "Wire, radius 2 nm": wire(2),
    "Wire, radius 2.5 nm": wire(2.5),
    "Wire, radius 2 nm, 77 K": wire(2, temperature_K=77),
    "Wire, radius 2 nm, holes": wire(2, carrier="holes") | {"sweep": {"start_V": -0.2, "stop_V": -1.4}},
    "Film, 3 nm": film(3),
    "Film, 5 nm": film(5),
    "Film, 10 nm": film(10),
    "Film, 20 nm": film(20),
    "Film, 5 nm, 4 K": film(5, temperature_K=4),
}


def calibrations() -> None:
    print("| Section | Confinement's shift | Best `dg_gamma` | With the best | With the default |")
    for name, case in SECTIONS.items():
        found = fem.calibrate(case)
        errors = [
            f"{round(1e3 * m.threshold_error_V):+d} mV, {100 * m.charge_on:+.1f} %" for m in (found.best, found.default)
        ]
        print(f"| {name} | {1e3 * found.threshold_shift_V:+.0f} mV | {found.dg_gamma:.1f} | {' | '.join(errors)} |")


def models(name: str) -> None:
    charges, cpu_s = {}, {}
    for model in ("none", "hansch", "density-gradient", "schrodinger") * 3:
        started = time.process_time()
        charges[model] = fem.simulate(SECTIONS[name], {"physics.quantum": model}).cv.q_C_per_m
        cpu_s[model] = min(cpu_s.get(model, np.inf), time.process_time() - started)
    print(f"\n{name}; classical {cpu_s['none']:.2f} s\n| Model | Charge at 0.2 V | At 1.4 V | CPU time |")
    for model, charge in charges.items():
        off, on = (charge / charges["schrodinger"])[[0, -1]]
        print(f"| `{model}` | {off:.3g} | {on:.3g} | {cpu_s[model] / cpu_s['none']:.1f} |")


if __name__ == "__main__":
    calibrations()
    models("Wire, radius 2.5 nm")
    models("Film, 10 nm")
