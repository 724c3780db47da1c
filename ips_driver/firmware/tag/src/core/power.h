// Sample and scan less while the tag is still. Sampling never stops, so no step is missed.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "records.h"

namespace ips {

constexpr uint16_t kScanIntervalMs = 100;

// The BNO085 rounds a rate up to one that it has. Its accelerometer, which times the samples,
// has 125 Hz and its halves: 8, 16, 32 and 64 ms.
struct Duty {
  int32_t sample_interval;
  uint16_t scan_window_ms;  // of every kScanIntervalMs
};

constexpr Duty kFullDuty{8 * kMillisecond, kScanIntervalMs};

struct PowerPolicy {
  Duty at_rest;

  constexpr Duty duty(bool resting) const { return resting ? at_rest : kFullDuty; }
};

constexpr PowerPolicy kAlwaysOn{kFullDuty};
constexpr PowerPolicy kBalanced{{32 * kMillisecond, 30}};
constexpr PowerPolicy kThrifty{{32 * kMillisecond, 10}};

// Rest begins after seconds of stillness, and ends with the first sample that stirs.
class RestDetector {
 public:
  static constexpr int32_t kPatience = 3000 * kMillisecond;
  static constexpr float kAccelChange = 0.5F;  // m/s^2; a slow step gives over 1
  static constexpr float kTurnRate = 0.15F;    // rad/s

  bool observe(const Sample& sample) {
    if (distance(sample.accel, settled_accel_) > kAccelChange ||
        distance(sample.gyro, {}) > kTurnRate) {
      settled_accel_ = sample.accel;
      last_stir_ = sample.time;
      resting_ = false;
    } else if (elapsed(last_stir_, sample.time) > kPatience) {
      resting_ = true;
    }
    return resting_;
  }

 private:
  static float distance(const std::array<float, 3>& a, const std::array<float, 3>& b) {
    const float x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2];
    return std::sqrt(x * x + y * y + z * z);
  }

  std::array<float, 3> settled_accel_{};
  Micros last_stir_ = 0;
  bool resting_ = false;
};

}  // namespace ips
