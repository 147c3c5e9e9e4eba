"""What Ma and Xia report: settings from their Tables 2, 4 and 6, results from Table 9."""

from typing import Any, NamedTuple


class Published(NamedTuple):
    tribe_size: int
    means: list[int]
    sigma: float
    accuracy: float
    features: float

    @property
    def plan(self) -> dict[str, Any]:
        return {"tribe_size": self.tribe_size, "means": self.means, "sigma": self.sigma}


PUBLISHED = {
    "wbcd": Published(600, [2, 5, 8], 0.75, 98.09, 5.2),
    "heart": Published(600, [3, 7, 11], 1.08, 85.19, 4.2),
    "australian": Published(600, [3, 7, 11], 1.17, 87.25, 6.4),
    "german": Published(600, [5, 11, 17], 1.75, 78.0, 12.3),
    "wdbc": Published(600, [7, 15, 23], 2.5, 98.78, 20.8),
    "ionosphere": Published(600, [8, 17, 26], 2.83, 98.32, 14.2),
    "kr_vs_kp": Published(600, [9, 18, 27], 3.0, 99.4, 26.0),
    "spambase": Published(600, [14, 28, 32], 4.75, 91.85, 19.0),  # the means as printed
    "sonar": Published(600, [15, 30, 45], 5.0, 84.62, 8.7),
    "wine": Published(600, [3, 7, 11], 1.08, 99.6, 9.0),
    "zoo": Published(600, [4, 8, 12], 1.33, 98.03, 5.1),
    "waveform": Published(600, [5, 11, 17], 1.75, 85.43, 18.0),
    "lung": Published(600, [14, 28, 42], 4.67, 96.23, 9.2),
    "vehicle": Published(600, [4, 9, 14], 1.5, 86.05, 12.5),
    "dermatology": Published(600, [8, 17, 25], 2.75, 99.65, 24.0),
    "arrhythmia": Published(2000, [39, 79, 119, 159, 199, 239], 13.29, 74.8, 34.7),
    "hill_valley": Published(1000, [25, 50, 75], 8.33, 59.23, 38.2),
    "musk1": Published(1000, [24, 48, 72, 96, 120, 144], 7.9, 94.27, 97.3),
    "musk2": Published(1000, [24, 48, 72, 96, 120, 144], 7.9, 99.23, 85.5),
    "colon": Published(6000, list(range(136, 1865, 144)), 47.62, 96.5, 19.3),
}
