"""Two thresholds earn 587.6141 from three seats, when cheap demand comes first and dear later."""

from stock_thresholds import Forecast, policy, simulate


def main():
    forecast = Forecast(values=[100, 400], arrivals=[[6, 0], [1, 1.5]], periods=["early", "late"])
    result = policy(forecast, units=3, thresholds=2)
    print(result.policy)
    print("sell at 100 with two seats left?", result.policy.sells(100, stock=2))
    estimate = simulate(result.policy, forecast).policy_value
    print(f"simulated: {estimate.low:.0f} to {estimate.high:.0f}")
    return result.policy_value, 587.6141


if __name__ == "__main__":
    computed, known = main()
    print(f"computed {computed:.4f}, known {known:.4f}")
