// The tag's console on a desktop, with config.h's defaults. Its port is standard input and output.
//   host_console FOLDER LINK [BYTES]   FOLDER holds the flash; power fails BYTES into a save
// At each start it prints the settings in force to standard error.
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <iostream>
#include <iterator>

#include "board/defaults.h"
#include "core/console.h"

namespace {

struct FileFlash : ips::Flash {
  std::string read(int slot) override {
    std::ifstream file(folder + "/slot" + std::to_string(slot));
    return {std::istreambuf_iterator<char>(file), {}};
  }

  void write(int slot, const std::string& text) override {
    std::ofstream(folder + "/slot" + std::to_string(slot)) << text.substr(0, power_fails_at);
    if (power_fails_at < text.size()) std::_Exit(0);
  }

  std::string folder;
  size_t power_fails_at = std::string::npos;
};

// False once the port has closed.
bool run_until_restart(FileFlash& flash, const char* link) {
  ips::Store store(flash, ips::default_settings());
  const ips::Settings settings(store.values(), "a1b2c3");
  std::cerr << settings.wifi_name << '|' << settings.wifi_password << '|'
            << +settings.agent_address[3] << '|' << settings.agent_port << '|' << settings.domain
            << '|' << settings.node_namespace << std::endl;
  ips::Shared shared;
  shared.sensor_alive = true;
  shared.restart = ips::Restart::kBrownout;
  ips::Console console(store, shared, "a1b2c3", link);
  const std::string ping("\x7e\0\0\x10\0\x80\n\xff ", 9);  // a tag on USB is seeking its agent
  for (char byte; !console.wants_restart();) {
    if (read(STDIN_FILENO, &byte, 1) != 1) return false;
    if (const std::string answer = console.receive(byte); !answer.empty()) {
      std::cout << ping << answer << ping << std::flush;
    }
  }
  return true;
}

}  // namespace

int main(int count, char** arguments) {
  if (count < 3) return 2;
  FileFlash flash;
  flash.folder = arguments[1];
  if (count > 3) flash.power_fails_at = std::stoul(arguments[3]);
  while (run_until_restart(flash, arguments[2])) {
  }
}
