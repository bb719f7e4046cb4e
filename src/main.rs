fn main() -> std::process::ExitCode {
    strandsim::main()
}
