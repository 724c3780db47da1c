// What the sensors produce, and all that the tag's three tasks share.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "clock.h"
#include "queue.h"

namespace ips {

// In the sensor's axes.
struct Sample {
  Micros time;
  std::array<float, 3> accel;        // m/s^2, with gravity
  std::array<float, 3> gyro;         // rad/s
  std::array<float, 4> orientation;  // x, y, z, w
  uint8_t calibration;               // 0 to 3
  uint8_t resets;                    // of the sensor, before this sample
};

struct Advert {
  Micros time;
  std::array<uint8_t, 6> address;  // most significant byte first
  int8_t rssi;
  uint8_t size;
  std::array<uint8_t, 31> data;
};

constexpr std::array<uint8_t, 3> kVersion{0, 2, 0};

// Numbered as in BoardInfo.msg.
enum class Restart : uint8_t { kUnknown, kPower, kSoftware, kCrash, kWatchdog, kBrownout };
constexpr const char* kRestartNames[]{"unknown", "power",    "software",
                                      "crash",   "watchdog", "brownout"};

struct Shared {
  Queue<Sample, 64> samples;
  Queue<Advert, 32> adverts;
  std::atomic<uint8_t> calibration{0};
  std::atomic<bool> sensor_alive{false};
  std::atomic<bool> resting{false};
  std::atomic<bool> online{false}, connected{false};  // to the network, and to the agent
  std::atomic<float> battery{0};                      // V; 0 if it is not measured
  std::atomic<bool> battery_low{false};
  Restart restart = Restart::kUnknown;  // set before the tasks start
};

}  // namespace ips
