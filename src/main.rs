fn main() -> std::process::ExitCode {
    toil::main()
}
