// The tag's surroundings, played from a script. Each line is a time in seconds and then one of:
//   imu AX AY AZ GX GY GZ QX QY QZ QW    advert ADDRESS RSSI DATA (hex)
//   reset (the sensor restarts)          hang (it stops until restarted)
//   link_down                            link_up
//   battery VOLTS LOW (0 or 1)           restarted REASON (a number, as in BoardInfo)
#pragma once

#include <atomic>
#include <fstream>
#include <optional>
#include <random>
#include <string>
#include <utility>

#include "core/sampler.h"

class ScriptedWorld : public ips::Sensor {
 public:
  ScriptedWorld(const char* path, ips::Shared& shared, ips::PowerPolicy policy, ips::Clock clock)
      : script_(path), shared_(shared), policy_(policy), clock_(clock) {
    script_ >> next_time_;
  }

  // Play up to time `t`. False once the script has ended.
  bool advance(double t) {
    for (std::string event; next_time_ <= t && script_ >> event; script_ >> next_time_) {
      if (event == "imu") sense();
      if (event == "advert") hear();
      if (event == "reset") restart();
      if (event == "hang") interval_ = 0;
      if (event == "battery") shared_.battery = next<float>(), shared_.battery_low = next<bool>();
      if (event == "restarted") shared_.restart = static_cast<ips::Restart>(next<int>());
      if (event == "link_down" || event == "link_up") link_is_up = event == "link_up";
    }
    return !script_.fail();
  }

  void skip_to(double t) {
    for (std::string rest; next_time_ < t && std::getline(script_, rest);) script_ >> next_time_;
  }

  double scan_share() const {
    return static_cast<double>(policy_.duty(shared_.resting).scan_window_ms) / ips::kScanIntervalMs;
  }

  void restart() override {
    interval_ = 0;
    was_reset_ = true;
    waiting_.reset();
  }

  bool was_reset() override { return std::exchange(was_reset_, false); }

  void report_every(int32_t interval) override { interval_ = interval / 1e6; }

  bool read(ips::Sample& sample) override {
    if (!waiting_) return false;
    sample = *std::exchange(waiting_, std::nullopt);
    return true;
  }

  std::atomic<bool> link_is_up{true};

 private:
  template <typename Value>
  Value next() {
    Value value{};
    script_ >> value;
    return value;
  }

  void sense() {
    ips::Sample sample{clock_(), {}, {}, {}, 3, 0};
    for (float& value : sample.accel) script_ >> value;
    for (float& value : sample.gyro) script_ >> value;
    for (float& value : sample.orientation) script_ >> value;
    if (interval_ > 0 && next_time_ - last_report_ > 0.9 * interval_) {
      waiting_ = sample;
      last_report_ = next_time_;
    }
  }

  // Beacons dither their timing, so whether one falls in a scan window is a matter of chance.
  void hear() {
    std::string address, data;
    int rssi = 0;
    script_ >> address >> rssi >> data;
    ips::Advert advert{clock_(), {}, static_cast<int8_t>(rssi), 0, {}};
    from_hex(address, advert.address);
    advert.size = from_hex(data, advert.data);
    if (std::bernoulli_distribution(scan_share())(chance_)) shared_.adverts.push(advert);
  }

  template <typename Bytes>
  static uint8_t from_hex(const std::string& text, Bytes& bytes) {
    for (size_t index = 0; index < text.size() / 2; ++index) {
      bytes.at(index) = static_cast<uint8_t>(std::stoi(text.substr(2 * index, 2), nullptr, 16));
    }
    return static_cast<uint8_t>(text.size() / 2);
  }

  std::ifstream script_;
  ips::Shared& shared_;
  ips::PowerPolicy policy_;
  ips::Clock clock_;
  std::mt19937 chance_;
  std::optional<ips::Sample> waiting_;
  double next_time_ = 0, last_report_ = -1, interval_ = 0;
  bool was_reset_ = false;
};
