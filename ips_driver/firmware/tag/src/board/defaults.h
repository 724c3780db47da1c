// The values in config.h that `ips tag set` can override, held to the same rules by the build.
#pragma once

#include <string>

#include "../config.h"
#include "../core/settings.h"

namespace ips {

static_assert(is_namespace(config::kNamespace), "kNamespace is too long, or is not a ROS name");
static_assert(config::kDomainId <= kLargestDomain || config::kDomainId == kAgentsDomain,
              "kDomainId must be from 0 to 232, or ips::kAgentsDomain");
static_assert(is_wifi_name(config::kWifiName), "kWifiName must be at most 32 bytes");
static_assert(is_wifi_password(config::kWifiPassword), "kWifiPassword must be 8 to 63 characters");
static_assert(sizeof config::kAgentAddress == 4, "kAgentAddress must have four numbers");
static_assert(AdvertFilter(config::kBeacons).valid(), "kBeacons has a mistyped id, or over 32");

inline Values default_settings() {
  std::string address;
  for (const uint8_t byte : config::kAgentAddress) address += '.' + std::to_string(byte);
  return {
      {"wifi_name", config::kWifiName},
      {"wifi_password", config::kWifiPassword},
      {"agent_address", address.substr(1)},
      {"agent_port", std::to_string(config::kAgentPort)},
      {"domain", config::kDomainId == kAgentsDomain ? "agent" : std::to_string(config::kDomainId)},
      {"namespace", config::kNamespace},
      {"beacons", config::kBeacons},
  };
}

}  // namespace ips
