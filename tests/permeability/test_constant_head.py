import math

import pytest

from permead.errors import InputError
from permead.records import Event, Frame
from tests.permeability.closed_form import changed, codes, collection, live_run, result_of

K = 5e-4


def run(frames, units=None, **keys):
    return result_of("constant-head", frames, units, **keys)


def assert_right(result, k=K, rel=0.003):
    assert result["k_ref_m_s"] == pytest.approx(k, rel=rel)
    assert result["verdict"] == "valid", result["findings"]


@pytest.mark.parametrize("celsius", [10, 30])
@pytest.mark.parametrize(
    ("k", "seconds", "head"),
    [(1e-2, 4, 0.03), (1e-4, 300, 0.05), (1e-7, 2e4, 1), (1e-10, 3 * 7 * 86400, 2)],
)
def test_gravel_to_clay_with_no_tuning(k, seconds, head, celsius):
    assert_right(run(collection(k, seconds, 300, head, celsius)), k, rel=0.005)


@pytest.mark.parametrize("rows", [2, 3, 4, 7, 12, 30])
def test_a_few_readings_by_hand(rows):
    assert_right(run(collection(K, 30 * (rows - 1), rows - 1, noise=(0, 0))))


def test_a_few_readings_at_each_of_several_heads():
    result = run(collection(K, 450, 15, head=lambda t: 0.03 * (1 + t // 151), noise=(0, 0)))
    assert_right(result)
    assert [round(each["head_m"], 3) for each in result["trials"]] == [0.03, 0.06, 0.09]


def test_fixed_trials_last_as_long_as_the_file_says():
    result = run(collection(K, 220, 1100), steady_for="30 s", collect_for="60 s")
    used = [each for each in result["trials"] if each["used"]]
    assert [each["duration_s"] for each in used] == pytest.approx([60] * 3, abs=0.3)
    assert used[0]["start_s"] == pytest.approx(30, abs=0.5)
    by_volume = run(collection(K, 220, 1100), collect_volume="100 mL")["trials"][0]
    assert by_volume["volume_m3"] == pytest.approx(1e-4, rel=0.01)


@pytest.mark.parametrize("noise", [(0, 0), (0.1, 0.005)])
@pytest.mark.parametrize("factor", [1.05, 0.7])
def test_a_head_that_moves_spoils_its_trial(factor, noise):
    frames = collection(
        K, 300, 1500, lambda t: 0.05 * (factor if 100 < t < 106 else 1), noise=noise
    )
    result = run(frames, steady_for="10 s", collect_for="60 s", repeats=3)
    assert [each["used"] for each in result["trials"]] == [True, False, True, True]
    assert_right(result)


def test_one_wild_head_reading_spoils_nothing():
    frames = changed(collection(K, 190, 950), "head", lambda t, h: 0 if 90 <= t < 90.1 else h)
    assert [each["used"] for each in run(frames, collect_for="60 s", repeats=3)["trials"]] == [
        True
    ] * 3


def test_it_waits_for_a_head_that_settles_and_a_flow_that_lags():
    def k(t):
        return K * (1 - math.exp(-t / 6))

    frames = collection(k, 200, 2000, lambda t: 0.05 * (1 - math.exp(-t / 3)))
    assert_right(run(frames), rel=0.005)
    assert_right(live_run("constant-head", frames).document(), rel=0.005)


def test_it_waits_for_the_valve():
    assert_right(run(collection(lambda t: K * (70 < t < 150), 200, 1000)))
    assert_right(run(collection(lambda t: K / 100 * (t > 700), 2000, 2000)), K / 100, rel=0.01)


@pytest.mark.parametrize("count", [40, 200, 2000])
@pytest.mark.parametrize("away", [0, 9])
def test_an_emptied_beaker_is_skipped(count, away):
    def emptied(t, grams):
        return grams if t < 93 else -180.0 if t < 93 + away else grams - 160

    result = run(changed(collection(K, 200, count), "outflow", emptied), collect_for="60 s")
    assert_right(result)
    assert "beaker-emptied" in codes(result)


def test_a_beaker_emptied_several_times_in_each_trial():
    result = run(
        changed(collection(K, 200, 1000), "outflow", lambda t, g: g % 25), collect_for="50 s"
    )
    assert_right(result)


@pytest.mark.parametrize("grams", [2, -15, 300])
@pytest.mark.parametrize(
    "shape",
    [
        lambda t: t < 0.1,
        lambda t: math.exp(-2 * t),
        lambda t: math.exp(-2 * t) * math.cos(9 * t),
        lambda t: t < 3,
    ],
    ids=["tap", "dying away", "ringing", "a hand on the pan"],
)
def test_a_knock_does_not_move_k(grams, shape):
    def knocked(t, value):
        return value + (grams * shape(t - 55) if t >= 55 else 0)

    clean = collection(K, 60, 300)
    result = run(changed(clean, "outflow", knocked), collect_for="60 s")
    assert_right(result, run(clean, collect_for="60 s")["k_ref_m_s"], rel=0.002)


@pytest.mark.parametrize("step", [0.05, 0.3, 1, 10])
def test_drips_and_coarse_counters_are_water(step):
    frames = changed(collection(K, 900, 4500), "outflow", lambda t, g: g // step * step)
    result = run(frames)
    assert_right(result, rel=0.005)
    assert not codes(result) & {"flow-stopped", "beaker-emptied"}


def test_a_counter_that_rolls_over_a_meter_and_two_pressures():
    frames = collection(K, 200, 1000)
    counted = changed(frames, "outflow", lambda t, g: (g / 0.998207 + 500) % 655.36)
    assert_right(run(counted, {"outflow": "mL"}))
    assert_right(run(changed(frames, "outflow", lambda t, g: 5 / 3), {"outflow": "mL/s"}))
    kpa = 998.207 * 9.80665e-6
    apart = []
    for t, values in frames:
        apart += [
            Frame(t, {"head_upper": (values["head"] + 300) * kpa}),
            Frame(t + 0.01, {"head_lower": 300 * kpa, "temperature": 20}),
            Frame(t + 0.05, {"outflow": values["outflow"]}),
        ]
    assert_right(run(apart, {"head_upper": "kPa", "head_lower": "kPa"}))


def test_a_supply_bottle_alone_or_against_the_outflow():
    frames = collection(K, 200)

    def with_bottle(factor):
        return [Frame(t, {**v, "inflow": 2000 - factor * v["outflow"]}) for t, v in frames]

    assert_right(run(changed(with_bottle(1), "outflow", lambda t, g: None), {"inflow": "g"}))
    leaking = run(with_bottle(1.2), {"inflow": "g"})
    assert_right(leaking, 1.1 * K)
    assert leaking["ci95_m_s"][0] < K < 1.2 * K < leaking["ci95_m_s"][1]
    for factor in (0.7, 1.5):
        assert "flow-imbalance" in codes(run(with_bottle(factor), {"inflow": "g"}))


def test_evaporation_is_corrected_or_named():
    day, loss = 86400, 0.5 / 86400
    frames = collection(1e-9, 8 * day, 800, head=lambda t: 1.0 * (t > day))
    lossy = changed(frames, "outflow", lambda t, g: g - loss * t)
    assert_right(run(lossy, evaporation_rate="0.5 g/d"), 1e-9, rel=0.005)
    with_blank = [Frame(t, {**values, "blank": 100 - loss * t}) for t, values in lossy]
    assert_right(run(with_blank, {"blank": "g"}), 1e-9, rel=0.005)
    assert "evaporation" in codes(run(lossy))
    assert "evaporation" in codes(run(lossy, evaporation_rate="0.5 g/d", correct_evaporation=False))


def test_applied_pressure_and_a_known_offset_add_to_the_head():
    gas = 20_000 / (998.207 * 9.80665)
    frames = changed(
        collection(1e-7, 4000, head=gas + 0.5), "head", lambda t, h: h - 1000 * gas - 70
    )
    assert_right(run(frames, applied_pressure="20 kPa", head_offset="7 cm"), 1e-7)


def test_k_comes_from_the_laminar_heads_alone():
    def head(t):
        return 0.02 * 2 ** min(4, t // 60)

    result = run(collection(lambda t: K * min(1, (0.08 / head(t)) ** 0.3), 300, 1500, head))
    assert_right(result, rel=0.005)
    assert [f["severity"] for f in result["findings"] if f["code"] == "non-darcy"] == ["note"]
    assert result["laminar_gradient"] == pytest.approx(0.08 / 0.12, rel=0.01)
    bent = run(collection(lambda t: K * (0.02 / head(t)) ** 0.3, 300, 1500, head))
    assert "non-darcy" in codes(bent) and bent["verdict"] == "suspect"


@pytest.mark.parametrize("noise", [(0, 0), (0.1, 0.005)])
def test_no_flow_gives_a_bound_and_no_k(noise):
    result = run(changed(collection(1e-10, 600, noise=noise), "outflow", lambda t, g: round(g, 2)))
    assert (result["k_ref_m_s"], result["verdict"], codes(result)) == (None, "invalid", {"no-flow"})
    assert 1e-10 < result["k_upper_bound_m_s"] < 1e-7


def test_a_few_steps_of_the_display_are_not_a_confident_k():
    frames = changed(collection(2e-8, 600), "outflow", lambda t, g: round(g, 2))
    result = run(
        changed(collection(1e-8, 600, noise=(0.1, 0)), "outflow", lambda t, g: round(g, 2))
    )
    assert codes(result) & {"low-resolution", "no-flow"}
    low, high = run(frames)["ci95_m_s"]
    assert low < 2e-8 < high


def test_a_gap_is_noted_and_hides_nothing():
    frames = changed(collection(K, 200, 1000), "outflow", lambda t, g: g - 10 * (t > 80))
    result = run([each for each in frames if not 70 < each.t < 100], collect_for="50 s")
    assert_right(result)
    assert "data-gap" in codes(result)


def test_a_trial_is_repeated_after_an_outage_of_unknown_length():
    frames = collection(K, 400, 2000)
    after = [Frame(t - 20, values) for t, values in frames if t > 110]
    entries = [*frames[:450], Event(90, "restart", {"elapsed_known": False}), *after]
    result = live_run("constant-head", entries, collect_for="60 s").document()
    assert [each["used"] for each in result["trials"]] == [True, False, True, True]
    assert_right(result)


def test_clean_sand_is_sure_in_half_the_time_of_three_minutes():
    analysis = live_run("constant-head", collection(K, 600, 3000, noise=(0.3, 0.02)))
    assert analysis.state == "complete" and analysis.t < 90
    assert all(each["fit_uncertainty_pct"] <= 1 for each in analysis.document()["trials"])
    assert_right(analysis.document())


@pytest.mark.parametrize("keys", [{}, {"collect_for": "60 s"}])
def test_it_does_not_stop_while_k_falls_five_percent_a_minute(keys):
    frames = collection(lambda t: K * 0.95 ** (min(t, 600) / 60), 3000, 15000)
    analysis = live_run("constant-head", frames, **keys)
    assert analysis.state == "complete" and analysis.t > 600
    assert "k-drifting" in codes(analysis.document())


def test_the_longest_duration_ends_a_run_and_says_so():
    frames = collection(lambda t: K * 0.98 ** (t / 60), 400, 2000)
    analysis = live_run("constant-head", frames, max_duration="200 s")
    assert analysis.t == pytest.approx(200, abs=1)
    assert "time-limit" in codes(analysis.document())


def test_a_live_run_steps_through_its_heads():
    frames = collection(K, 300, 1500, lambda t: 0.03 if t < 100 else 0.05)
    waiting = live_run("constant-head", frames[:450], heads=2, repeats=2, collect_for="20 s")
    assert (waiting.machine.phase, waiting.machine.live()["progress"]) == ("waiting", 0.5)
    done = live_run("constant-head", frames, heads=2, repeats=2, collect_for="20 s").document()
    assert [round(each["head_m"], 3) for each in done["trials"]] == [0.03, 0.03, 0.05, 0.05]


def test_looking_at_a_live_run_changes_nothing():
    frames = collection(K, 60, 300)
    watched, seen = live_run("constant-head", frames[:1]), set()
    for frame in frames[1:]:
        watched.take([frame])
        seen.add(watched.machine.live()["k_ref_m_s"])
    assert watched.document() == live_run("constant-head", frames).document()
    assert len(seen) > 100


def test_water_outside_its_range_is_refused_and_a_glitch_is_not():
    with pytest.raises(InputError, match="0 to 60"):
        run(changed(collection(K, 60), "temperature", lambda t, c: 68))
    assert_right(run(changed(collection(K, 60), "temperature", lambda t, c: 85 if t == 30 else c)))


@pytest.mark.parametrize("keys", [{}, {"steady_for": "5 s", "collect_for": "30 s"}])
def test_noise_behind_a_shut_valve_never_starts_a_trial(keys):
    for seed in range(15):
        frames = collection(lambda t: 1e-4 * (t > 40), 130, 1300, seed=seed)
        assert all(trial["start_s"] > 39 for trial in run(frames, **keys)["trials"]), seed


@pytest.mark.parametrize("keys", [{}, {"collect_for": "190 s"}])
@pytest.mark.parametrize("factor", [0.6, 1.6])
def test_a_sudden_change_of_k_late_in_the_log_is_named(factor, keys):
    result = run(collection(lambda t: K * (factor if t > 490 else 1), 600), **keys)
    assert "k-drifting" in codes(result)


@pytest.mark.parametrize("rows", [9, 10, 14, 20])
def test_a_few_readings_that_never_settle_are_not_valid(rows):
    result = run(collection(lambda t: K * (1 - t / 2000), 600, rows))
    assert "k-drifting" in codes(result)


def test_water_that_was_seen_to_flow_is_never_called_no_flow():
    result = run(
        collection(lambda t: K * (t > 50), 200), collect_for="140 s", exclude_trials=[1, 2]
    )
    assert result["k_upper_bound_m_s"] is None
    assert "no-usable-trial" in codes(result)


def test_a_head_that_dwells_on_one_digit_is_not_exact():
    frames = changed(collection(K, 200, head=0.0504), "head", lambda t, mm: 50.0)
    terms = {row["source"]: row["standard_uncertainty_pct"] for row in run(frames)["budget"]}
    assert terms["resolution"] == pytest.approx(100 * 0.5 / 50 / math.sqrt(3))


def test_a_run_stopped_while_it_settles_does_not_deny_the_flow():
    analysis = live_run("constant-head", collection(K, 20), steady_for="30 s")
    analysis.take([Event(20.0, "stop", {})])
    assert codes(analysis.document()) == {"no-usable-trial"}
