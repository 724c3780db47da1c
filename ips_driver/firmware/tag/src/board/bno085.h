// The BNO085, through its maker's SH-2 driver, which comes in Adafruit's library.
#pragma once

#include <sh2.h>
#include <sh2_SensorValue.h>
#include <sh2_err.h>

#include <utility>

#include "../config.h"
#include "../core/sampler.h"
#include "sensor_bus.h"

namespace ips {

class Bno085 : public Sensor {
 public:
  explicit Bno085(Clock clock) : clock_(clock) {}

  // Opening resets the sensor, and succeeds even without one. The driver can be opened only once.
  void restart() override {
    if (std::exchange(open_, true)) return bus_.reset();
    sh2_open(&bus_, on_event, this);
    sh2_setSensorCallback(on_report, this);
  }

  bool was_reset() override {
    if (!std::exchange(was_reset_, false)) return false;
    oriented_ = false;
    while (ready_.front()) ready_.pop();  // their yaw is from before the reset
    return true;
  }

  // The gyroscope's rates are 100 Hz and its halves. Asked for 125 Hz, it would give 200.
  void report_every(int32_t interval) override {
    enable(SH2_ACCELEROMETER, interval);
    enable(SH2_GYROSCOPE_CALIBRATED, interval * 5 / 4);
    enable(config::kUseCompass ? SH2_ROTATION_VECTOR : SH2_GAME_ROTATION_VECTOR, interval * 5 / 4);
  }

  bool read(Sample& sample) override {
    if (!ready_.front() && bus_.has_packet()) sh2_service();
    if (!ready_.front()) return false;
    sample = *ready_.front();
    ready_.pop();
    return true;
  }

 private:
  // If this fails, the sampler notices the silence and restarts the sensor.
  static void enable(sh2_SensorId_t report, int32_t interval) {
    sh2_SensorConfig_t wanted{};
    wanted.reportInterval_us = static_cast<uint32_t>(interval);
    sh2_setSensorConfig(report, &wanted);
  }

  static void on_event(void* self, sh2_AsyncEvent_t* event) {
    if (event->eventId == SH2_RESET) static_cast<Bno085*>(self)->was_reset_ = true;
  }

  static void on_report(void* self, sh2_SensorEvent_t* event) {
    sh2_SensorValue_t value;
    if (sh2_decodeSensorEvent(&value, event) == SH2_OK) static_cast<Bno085*>(self)->take(value);
  }

  // Each acceleration makes a sample, with the newest of the other two reports.
  void take(const sh2_SensorValue_t& value) {
    const auto& reports = value.un;
    switch (value.sensorId) {
      case SH2_ACCELEROMETER:
        newest_.time = clock_();
        newest_.accel = {reports.accelerometer.x, reports.accelerometer.y, reports.accelerometer.z};
        if (oriented_) ready_.push(newest_);
        break;
      case SH2_GYROSCOPE_CALIBRATED:
        newest_.gyro = {reports.gyroscope.x, reports.gyroscope.y, reports.gyroscope.z};
        break;
      case SH2_ROTATION_VECTOR:
        orient(reports.rotationVector, value.status);
        break;
      case SH2_GAME_ROTATION_VECTOR:
        orient(reports.gameRotationVector, value.status);
        break;
    }
  }

  template <typename Rotation>
  void orient(const Rotation& rotation, uint8_t calibration) {
    newest_.orientation = {rotation.i, rotation.j, rotation.k, rotation.real};
    newest_.calibration = calibration;
    oriented_ = true;
  }

  Clock clock_;
  SensorBus bus_;
  Queue<Sample, 16> ready_;  // one packet may hold several
  Sample newest_{};
  bool open_ = false;
  bool was_reset_ = false;
  bool oriented_ = false;
};

}  // namespace ips
