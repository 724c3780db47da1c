// What is fixed when the tag is built, and the defaults of what `ips tag set` can change.
#pragma once

#include <Arduino.h>

#include "core/power.h"
#include "core/settings.h"

namespace config {

// Defaults. The domain must equal ROS_DOMAIN_ID on the computer, or be ips::kAgentsDomain. Each
// tag needs its own namespace: "auto" makes one from the chip's id.
constexpr size_t kDomainId = 0;
constexpr char kNamespace[] = "";

// Defaults for `pio run -e wifi`. Leave the password to `ips tag set`, and out of version control.
constexpr char kWifiName[] = "";
constexpr char kWifiPassword[] = "";
constexpr uint8_t kAgentAddress[] = {192, 168, 1, 2};
constexpr uint16_t kAgentPort = 8888;

// Default: send only these MACs, ids or iBeacon UUIDs, separated by commas. Empty sends all.
constexpr char kBeacons[] = "";

// The BNO085. Its reset pin must be wired: that is how a silent sensor is revived.
constexpr bool kUseSpi = true;  // I2C is unreliable between it and an ESP32-S3
constexpr uint8_t kResetPin = D5;
constexpr uint8_t kInterruptPin = D9;
constexpr uint8_t kSpiSelectPin = D10;
constexpr uint8_t kSpiWakePin = D6;  // to P0
constexpr uint8_t kI2cAddress = 0x4A;  // SparkFun's board has 0x4B
constexpr uint32_t kI2cHertz = 400000;

// Take yaw from the compass. Without it, yaw starts anywhere and drifts, but steel cannot bend it.
constexpr bool kUseCompass = false;

// What to do while the tag is still: kAlwaysOn, kBalanced or kThrifty.
constexpr ips::PowerPolicy kPowerPolicy = ips::kBalanced;

// The battery's voltage over that at the pin, which must stay under 3.1 V. 0 if it is not wired.
constexpr float kBatteryDivider = 0;
constexpr uint8_t kBatteryPin = A0;      // A0 to A3: WiFi disturbs the converter of the others
constexpr float kBatteryLowVolts = 6.8F;  // for two lithium cells

}  // namespace config
