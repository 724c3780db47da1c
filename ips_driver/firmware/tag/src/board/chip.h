// The Nano's flash, id, restart reason, LED and battery.
#pragma once

#include <Arduino.h>
#include <Preferences.h>
#include <esp_system.h>

#include <string>

#include "../config.h"
#include "../core/state.h"
#include "../core/store.h"

namespace ips {

// An upload leaves this part of the flash alone.
class NvsFlash : public Flash {
 public:
  NvsFlash() { preferences_.begin("ips"); }

  std::string read(int slot) override {
    if (!preferences_.isKey(key(slot))) return {};
    std::string text(preferences_.getBytesLength(key(slot)), '\0');
    text.resize(preferences_.getBytes(key(slot), text.data(), text.size()));
    return text;
  }

  void write(int slot, const std::string& text) override {
    preferences_.putBytes(key(slot), text.data(), text.size());
  }

 private:
  static const char* key(int slot) { return slot == 0 ? "settings0" : "settings1"; }

  Preferences preferences_;
};

// The second half of the MAC; the first names the maker. The number's low byte is the MAC's first.
inline std::string chip_id() {
  std::string id;
  for (const int shift : {24, 32, 40}) id += hex(static_cast<uint8_t>(ESP.getEfuseMac() >> shift));
  return id;
}

inline Restart restart_reason() {
  switch (esp_reset_reason()) {
    case ESP_RST_POWERON:
    case ESP_RST_EXT:
      return Restart::kPower;
    case ESP_RST_SW:
      return Restart::kSoftware;
    case ESP_RST_PANIC:
      return Restart::kCrash;
    case ESP_RST_INT_WDT:
    case ESP_RST_TASK_WDT:
    case ESP_RST_WDT:
      return Restart::kWatchdog;
    case ESP_RST_BROWNOUT:
      return Restart::kBrownout;
    default:
      return Restart::kUnknown;
  }
}

// The RGB LED, which lights when low. LED_BUILTIN is D13, the SPI clock.
class Led {
 public:
  Led() {
    for (const uint8_t pin : {LED_RED, LED_GREEN, LED_BLUE}) pinMode(pin, OUTPUT);
  }

  void show(Colour colour) {
    digitalWrite(LED_RED, !colour.red);
    digitalWrite(LED_GREEN, !colour.green);
    digitalWrite(LED_BLUE, !colour.blue);
  }
};

// Averaged over about a second when called every 20 ms, as the radios make the supply dip.
inline void measure_battery(Shared& shared) {
  if (config::kBatteryDivider <= 0) return;
  const auto millivolts = static_cast<float>(analogReadMilliVolts(config::kBatteryPin));
  const float volts = config::kBatteryDivider * millivolts / 1000, before = shared.battery;
  shared.battery = before > 0 ? before + (volts - before) / 50 : volts;
  shared.battery_low = shared.battery < config::kBatteryLowVolts;
}

}  // namespace ips
