// Steps a Stage world as benchmarks/engine.py steps ours. Prints seconds, then the mean shift and range.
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
  std::vector<Stg::Pose> starts;
  for (int i = 0; i < robots; i++) {
    chairs.push_back(static_cast<Stg::ModelPosition *>(world.GetModel("r" + std::to_string(i))));
    starts.push_back(chairs[i]->GetPose());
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
  double shift = 0, range = 0;
  for (int i = 0; i < robots; i++) {
    shift += chairs[i]->GetPose().Distance(starts[i]);
    range += static_cast<Stg::ModelRanger *>(chairs[i]->GetChild("ranger:0"))->GetSensors()[0].ranges[0];
  }
  printf("\n%f %f %f\n", took.count(), shift / robots, range / robots);
  fflush(stdout);
  _Exit(0);  // Stage's worker threads never end.
}
