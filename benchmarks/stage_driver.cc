// Steps a Stage world as benchmarks/engine.py steps ours. Prints seconds, and the share that moved.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "stage.hh"

int main(int argc, char **argv) {
  const std::string file = argv[1];
  const int robots = atoi(argv[2]), steps = atoi(argv[3]), leg = atoi(argv[4]);
  const double linear = atof(argv[5]), angular = atof(argv[6]);
  Stg::Init(&argc, &argv);
  Stg::World world;
  world.Load(file);
  std::vector<Stg::ModelPosition *> chairs;
  for (int i = 0; i < robots; i++) {
    chairs.push_back(static_cast<Stg::ModelPosition *>(world.GetModel("r" + std::to_string(i))));
    chairs[i]->Subscribe();
    chairs[i]->GetChild("ranger:0")->Subscribe();
  }
  const auto began = std::chrono::steady_clock::now();
  for (int step = 0; step < steps; step++) {
    if (step % leg == 0) {
      const double sign = step / leg % 2 ? -1 : 1;
      for (auto chair : chairs) chair->SetSpeed(sign * linear, 0, sign * angular);
    }
    world.Update();
  }
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
  int moving = 0;
  for (auto chair : chairs) moving += !chair->Stalled();
  printf("\n%f %f\n", took.count(), double(moving) / robots);
  fflush(stdout);
  _Exit(0);  // Stage's worker threads never end.
}
