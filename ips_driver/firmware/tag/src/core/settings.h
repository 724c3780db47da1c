// The settings that `ips tag set` can change, and the values that each may take.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "advert_filter.h"
#include "text.h"
#include "values.h"

namespace ips {

constexpr size_t kLargestDomain = 232;
constexpr size_t kAgentsDomain = 255;  // the agent replaces it with XRCE_DOMAIN_ID_OVERRIDE

// micro-ROS has 60 bytes for "rt/NAMESPACE/board/adverts" and its NUL.
constexpr size_t kLongestNamespace = 42;

constexpr bool is_namespace(std::string_view text) {
  if (!text.empty() && text[0] == '/') text.remove_prefix(1);
  char last = '/';
  for (const char each : text) {
    const bool letter = (each >= 'a' && each <= 'z') || (each >= 'A' && each <= 'Z') || each == '_';
    const bool may_follow = (each >= '0' && each <= '9') || each == '/';
    if (!letter && (!may_follow || last == '/')) return false;
    last = each;
  }
  return text.empty() || (last != '/' && text.size() <= kLongestNamespace);
}

constexpr bool is_printable(std::string_view text) {
  for (const char each : text) {
    if (static_cast<uint8_t>(each) < ' ' || each == 0x7F) return false;
  }
  return true;
}

constexpr bool is_wifi_name(std::string_view text) {
  return text.size() <= 32 && is_printable(text);
}

constexpr bool is_wifi_password(std::string_view text) {
  bool is_key = text.size() == 64;
  for (const char each : text) is_key = is_key && hex_digit(each) >= 0;
  return text.empty() || is_key || (text.size() >= 8 && text.size() < 64 && is_printable(text));
}

inline std::optional<std::array<uint8_t, 4>> ip_address(std::string_view text) {
  if (text.empty() || text.back() == '.') return std::nullopt;
  std::array<uint8_t, 4> address{};
  for (uint8_t& byte : address) {
    const int value = decimal(take_until(text, '.'), 255);
    if (value < 0) return std::nullopt;
    byte = static_cast<uint8_t>(value);
  }
  return text.empty() ? std::optional(address) : std::nullopt;
}

// Why that setting cannot have that value, or null if it can.
inline const char* objection(std::string_view key, std::string_view value) {
  const auto unless = [](bool good, const char* why) { return good ? nullptr : why; };
  if (key == "wifi_name") return unless(is_wifi_name(value), "must be text of at most 32 bytes");
  if (key == "wifi_password") {
    return unless(is_wifi_password(value), "must be 8 to 63 characters, 64 hex digits, or empty");
  }
  if (key == "agent_address") {
    return unless(ip_address(value).has_value(), "must be an IPv4 address, such as 192.168.1.2");
  }
  if (key == "agent_port") return unless(decimal(value, 0xFFFF) > 0, "must be from 1 to 65535");
  if (key == "domain") {
    return unless(value == "agent" || decimal(value, kLargestDomain) >= 0,
                  "must be from 0 to 232, or agent");
  }
  if (key == "namespace") {
    return unless(is_namespace(value),
                  "must be auto, or at most 42 letters, digits, _ and /, with a letter or _ at the "
                  "start of each part");
  }
  if (key == "beacons") {
    return unless(AdvertFilter(value).valid(),
                  "must be at most 32 MACs, beacon ids or UUIDs, separated by commas");
  }
  return "is not a setting";
}

struct Settings {
  // `chip` is the chip's id, which `auto` puts in the namespace.
  Settings(const Values& values, const std::string& chip)
      : wifi_name(values.at("wifi_name")),
        wifi_password(values.at("wifi_password")),
        agent_address(*ip_address(values.at("agent_address"))),
        agent_port(static_cast<uint16_t>(decimal(values.at("agent_port"), 0xFFFF))),
        domain(values.at("domain") == "agent" ? kAgentsDomain : std::stoul(values.at("domain"))),
        node_namespace(values.at("namespace") == "auto" ? "tag_" + chip : values.at("namespace")),
        beacons(values.at("beacons")) {}

  std::string wifi_name, wifi_password;
  std::array<uint8_t, 4> agent_address;
  uint16_t agent_port;
  size_t domain;
  std::string node_namespace;
  AdvertFilter beacons;
};

}  // namespace ips
