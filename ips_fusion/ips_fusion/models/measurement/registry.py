"""The sensor of each kind of measurement. A new one needs a line here."""

from ips_fusion.measurements import Fix, MagneticField, Measurement, Range, Rssi
from ips_fusion.models.measurement.fix import FixSensor
from ips_fusion.models.measurement.magnetic import MagneticSensor
from ips_fusion.models.measurement.protocol import Sensor
from ips_fusion.models.measurement.ranges import RangeSensor
from ips_fusion.models.measurement.rssi import RssiSensor

SENSORS: dict[type[Measurement], type[Sensor]] = {
    MagneticField: MagneticSensor,
    Rssi: RssiSensor,
    Range: RangeSensor,
    Fix: FixSensor,
}
