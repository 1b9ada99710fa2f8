"""The steady-state heat balance of a bare overhead conductor: the current that holds it at its temperature limit.

References:
    CIGRE (2014), Guide for thermal rating calculations of overhead lines, Technical Brochure 601.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

_KELVIN, _STEFAN_BOLTZMANN, _GRAVITY_MS2, _AIR_J_PER_KG_K = 273.15, 5.6697e-8, 9.807, 1005


@dataclass(frozen=True, kw_only=True)
class Conductor:
    """A stranded conductor. The defaults are those of Drake (26/7 ACSR) in the brochure's example A.

    Args:
        diameter_m: Of the whole conductor.
        strand_m: The diameter of a wire of its outer layer.
        ohm_per_m: Its AC resistance at 25 °C and at 75 °C.
        emissivity: Of its surface.
        absorptivity: Of its surface, for sunlight.
    """

    diameter_m: float = 0.0281
    strand_m: float = 0.0044
    ohm_per_m: tuple[float, float] = (7.283e-5, 8.688e-5)
    emissivity: float = 0.8
    absorptivity: float = 0.8

    def ampacity_a(
        self,
        limit_c: float,
        *,
        air_c: ArrayLike,
        wind_ms: ArrayLike,
        wind_angle_deg: float,
        incident_wm2: ArrayLike,
        altitude_m: float = 0,
    ) -> Floats:
        """The current whose heat, with the sun's, equals what convection and radiation take away from a level span.

        Args:
            limit_c: The conductor's temperature.
            air_c: Air temperature.
            wind_ms: Wind speed at the conductor.
            wind_angle_deg: Between the wind and the line, from 0 to 90.
            incident_wm2: From `incident_irradiance_wm2`.
            altitude_m: Above the sea.

        Returns:
            Amperes; 0 where the weather alone heats it to its limit.
        """
        air_c = np.minimum(air_c, limit_c)
        convected = self._convected_w_per_m(limit_c, air_c, np.asarray(wind_ms), wind_angle_deg, altitude_m)
        emitted_wm2 = self.emissivity * _STEFAN_BOLTZMANN * ((limit_c + _KELVIN) ** 4 - (air_c + _KELVIN) ** 4)
        radiated = self.diameter_m * (np.pi * emitted_wm2 - self.absorptivity * np.asarray(incident_wm2))
        cool, warm = self.ohm_per_m
        return np.asarray(np.sqrt(np.maximum(convected + radiated, 0) / (cool + (warm - cool) * (limit_c - 25) / 50)))

    def _convected_w_per_m(
        self, limit_c: float, air_c: Floats, wind_ms: Floats, angle_deg: float, altitude_m: float
    ) -> Floats:
        """Forced or natural convection, whichever is greater: equations 17 to 23, with tables 4 and 5."""
        film_c, rise_k = (limit_c + air_c) / 2, limit_c - air_c
        conductivity = 2.368e-2 + 7.23e-5 * film_c - 2.763e-8 * film_c**2
        viscosity = 17.239e-6 + 4.635e-8 * film_c - 2.03e-11 * film_c**2
        density = (1.293 - 1.525e-4 * altitude_m + 6.379e-9 * altitude_m**2) / (1 + 0.00367 * film_c)
        reynolds = wind_ms * self.diameter_m * density / viscosity
        is_rough = self.strand_m / (2 * (self.diameter_m - self.strand_m)) > 0.05
        factor, power = (0.048, 0.8) if is_rough else (0.178, 0.633)
        across = np.where(reynolds < 2650, 0.641 * reynolds**0.471, factor * reynolds**power)
        sine = float(np.sin(np.radians(angle_deg)))
        forced = across * (0.42 + (0.68 * sine**1.08 if angle_deg <= 24 else 0.58 * sine**0.9))
        grashof = self.diameter_m**3 * rise_k * _GRAVITY_MS2 / (film_c + _KELVIN) * (density / viscosity) ** 2
        rayleigh = grashof * _AIR_J_PER_KG_K * viscosity / conductivity
        natural = np.where(rayleigh < 1e4, 0.85 * rayleigh**0.188, 0.48 * rayleigh**0.25)
        return np.asarray(np.pi * conductivity * rise_k * np.maximum(forced, natural))


def incident_irradiance_wm2(ghi_wm2: Floats, diffuse_wm2: Floats, beam_wm2: Floats, albedo: float) -> Floats:
    """The sunlight on a conductor, for each m² of its diameter times its length: equation 9.

    Args:
        ghi_wm2: Global horizontal irradiance, of which the ground reflects a part.
        diffuse_wm2: Diffuse horizontal irradiance.
        beam_wm2: Direct normal irradiance, times the sine of the angle between the sun and the line.
        albedo: The ground's.

    Returns:
        W/m².
    """
    return beam_wm2 + diffuse_wm2 + np.pi / 2 * albedo * ghi_wm2
