// Fill the generated C messages from fixed storage. A message is valid until the next of its kind.
#pragma once

#include <ips_msgs/msg/board_adverts.h>
#include <ips_msgs/msg/board_imu.h>
#include <ips_msgs/msg/board_info.h>
#include <ips_msgs/msg/board_status.h>

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "../core/link.h"

namespace ips {

class Messages {
 public:
  explicit Messages(bool north_referenced) { imu_.north_referenced = north_referenced; }

  const ips_msgs__msg__BoardImu* fill(const SampleBatch& batch) {
    int16_t* value = values_;
    for (size_t index = 0; index < batch.size; ++index) {
      const Sample& sample = batch.items[index];
      *value++ = age(sample.time, batch.header);
      for (const float accel : sample.accel) *value++ = saturate(accel * 256);
      for (const float rate : sample.gyro) *value++ = saturate(rate * 512);
      for (const float part : sample.orientation) *value++ = saturate(part * 16384);
    }
    imu_.header = convert(batch.header);
    imu_.resets = batch.items[0].resets;
    point(imu_.samples, values_, static_cast<size_t>(value - values_));
    return &imu_;
  }

  const ips_msgs__msg__BoardAdverts* fill(const AdvertBatch& batch) {
    for (size_t index = 0; index < batch.size; ++index) {
      const Advert& advert = batch.items[index];
      ips_msgs__msg__BoardAdvert& message = advert_items_[index];
      message.age = static_cast<uint16_t>(age(advert.time, batch.header));
      message.rssi = advert.rssi;
      std::copy(advert.address.begin(), advert.address.end(), message.address);
      advert_data_[index] = advert.data;
      point(message.data, advert_data_[index].data(), advert.size);
    }
    adverts_.header = convert(batch.header);
    point(adverts_.adverts, advert_items_, batch.size);
    return &adverts_;
  }

  const ips_msgs__msg__BoardStatus* fill(const Status& status) {
    status_.header = convert(status.header);
    status_.samples_dropped = status.samples_dropped;
    status_.adverts_dropped = status.adverts_dropped;
    status_.calibration = status.calibration;
    status_.sensor_alive = status.sensor_alive;
    status_.resting = status.resting;
    return &status_;
  }

  const ips_msgs__msg__BoardInfo* fill(const Info& info) {
    info_.header = convert(info.header);
    std::copy(kVersion.begin(), kVersion.end(), info_.version);
    info_.restart_reason = static_cast<uint8_t>(info.restart);
    info_.uptime = info.uptime;
    info_.battery = info.battery;
    info_.battery_low = info.battery_low;
    return &info_;
  }

 private:
  static ips_msgs__msg__BoardHeader convert(const Header& header) {
    return {header.time, header.boot, header.sequence};
  }

  static int16_t age(Micros time, const Header& header) {
    return saturate(static_cast<float>(elapsed(time, header.time)) / 100);
  }

  static int16_t saturate(float value) {
    if (std::isnan(value)) return 0;
    return static_cast<int16_t>(std::lround(std::clamp(value, -32767.0F, 32767.0F)));
  }

  template <typename Sequence, typename Item>
  static void point(Sequence& sequence, Item* items, size_t size) {
    sequence.data = items;
    sequence.size = sequence.capacity = size;
  }

  ips_msgs__msg__BoardImu imu_{};
  ips_msgs__msg__BoardAdverts adverts_{};
  ips_msgs__msg__BoardStatus status_{};
  ips_msgs__msg__BoardInfo info_{};
  int16_t values_[kMostSamples * ips_msgs__msg__BoardImu__VALUES_PER_SAMPLE]{};
  ips_msgs__msg__BoardAdvert advert_items_[kMostAdverts]{};
  decltype(Advert::data) advert_data_[kMostAdverts]{};
};

}  // namespace ips
