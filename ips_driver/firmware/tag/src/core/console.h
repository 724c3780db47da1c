// Answer `ips tag` on the USB port, which micro-ROS's frames may share. Lines are as in values.h:
//   ips>show                 ips<shown KEY=VALUE ...
//   ips>set KEY=VALUE ...    ips<saved KEY=VALUE ...    or    ips<refused KEY=REASON
//   ips>reset                likewise
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <utility>

#include "settings.h"
#include "state.h"
#include "store.h"
#include "values.h"

namespace ips {

class Console {
 public:
  static constexpr size_t kLongestLine = 3072;

  // `link` is "usb" or "wifi".
  Console(Store& store, const Shared& shared, std::string chip, const char* link)
      : store_(store), shared_(shared), chip_(std::move(chip)), link_(link) {}

  // Call with every byte from the port. Returns the answer to write, if the byte ends a request.
  std::string receive(char byte) {
    if (byte != '\n') {
      if (length_ < line_.size()) line_[length_++] = byte;
      return {};
    }
    const std::string_view text(line_.data(), std::exchange(length_, 0));
    if (text.substr(0, 4) != "ips>") return {};
    const auto request = decode(text);
    return '\n' + encode(request ? answer(*request) : refusal("request", "was damaged")) + '\n';
  }

  // The settings have changed, and take effect at the next start.
  bool wants_restart() const { return wants_restart_; }

 private:
  Line answer(const Line& request) {
    if (request.word == "ips>show") return describe("ips<shown");
    if (request.word == "ips>reset") return save({});
    if (request.word != "ips>set") return refusal("request", "is unknown to this firmware");
    Values values = store_.stored();
    for (const auto& [key, value] : request.values) {
      if (const char* why = objection(key, value)) return refusal(key, why);
      values[key] = value;
    }
    return save(values);
  }

  Line save(const Values& values) {
    if (!store_.save(values)) return refusal("flash", "could not be written");
    wants_restart_ = true;
    return describe("ips<saved");
  }

  // The password never leaves the tag.
  Line describe(const char* word) const {
    Values values = store_.values();
    const Settings settings(values, chip_);
    values["wifi_password"] = settings.wifi_password.empty() ? "" : "set";
    values["tag.chip"] = chip_;
    values["tag.namespace"] = settings.node_namespace;
    values["tag.firmware"] = std::to_string(kVersion[0]) + '.' + std::to_string(kVersion[1]) + '.' +
                             std::to_string(kVersion[2]);
    values["tag.link"] = link_;
    values["tag.restart"] = kRestartNames[static_cast<size_t>(shared_.restart)];
    values["tag.state"] = state_of(shared_).name;
    return {word, values};
  }

  static Line refusal(const std::string& what, const char* why) {
    return {"ips<refused", {{what, why}}};
  }

  Store& store_;
  const Shared& shared_;
  std::string chip_;
  const char* link_;
  std::array<char, kLongestLine> line_{};
  size_t length_ = 0;
  bool wants_restart_ = false;
};

}  // namespace ips
