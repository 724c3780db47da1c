// Passive Bluetooth LE scanning with NimBLE.
#pragma once

#include <NimBLEDevice.h>
#include <nimble/porting/nimble/include/nimble/nimble_port.h>

#include <algorithm>
#include <atomic>

#include "../config.h"
#include "../core/advert_filter.h"
#include "../core/power.h"
#include "../core/records.h"

namespace ips {

class Scanner : public NimBLEScanCallbacks {
 public:
  Scanner(Shared& shared, const AdvertFilter& filter, Clock clock)
      : shared_(shared), filter_(filter), clock_(clock) {
    NimBLEDevice::init("");
    scan_ = NimBLEDevice::getScan();
    scan_->setScanCallbacks(this, /*wantDuplicates=*/true);
    scan_->setActiveScan(false);
    scan_->setMaxResults(0);  // otherwise every address ever heard stays on the heap
    scan_->setInterval(kScanIntervalMs);
    ble_npl_event_init(&restart_, on_restart, this);
  }

  // Follows the power policy, and starts again a scan that has stopped.
  void poll() {
    if (wanted_window_ms() == window_ms_ && scan_->isScanning()) return;
    ble_npl_eventq_put(nimble_port_get_dflt_eventq(), &restart_);
  }

  // Runs in NimBLE's task.
  void onResult(const NimBLEAdvertisedDevice* device) override {
    const uint8_t* address = device->getAddress().getVal();  // least significant byte first
    const std::vector<uint8_t>& payload = device->getPayload();
    Advert advert{};
    advert.time = clock_();
    advert.rssi = device->getRSSI();
    advert.size = static_cast<uint8_t>(std::min(payload.size(), advert.data.size()));
    std::reverse_copy(address, address + advert.address.size(), advert.address.begin());
    std::copy_n(payload.begin(), advert.size, advert.data.begin());
    if (filter_.passes(advert)) shared_.adverts.push(advert);
  }

 private:
  uint16_t wanted_window_ms() const {
    return config::kPowerPolicy.duty(shared_.resting).scan_window_ms;
  }

  // Starting a scan deletes the devices of the last, so it too must run in NimBLE's task: from any
  // other, it could delete the one that `onResult` is reading.
  static void on_restart(ble_npl_event* event) {
    auto& self = *static_cast<Scanner*>(ble_npl_event_get_arg(event));
    const uint16_t window_ms = self.wanted_window_ms();
    self.scan_->setWindow(window_ms);
    if (self.scan_->start(/*duration: for ever*/ 0)) self.window_ms_ = window_ms;
  }

  Shared& shared_;
  const AdvertFilter& filter_;
  Clock clock_;
  NimBLEScan* scan_ = nullptr;
  ble_npl_event restart_{};
  std::atomic<uint16_t> window_ms_{0};
};

}  // namespace ips
