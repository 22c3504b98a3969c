//! `toil completions` and `toil man`.

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use serde_json::json;

use super::Exit;
use super::arguments::Arguments;
use super::output::Printer;

pub(super) fn completions(shell: Shell, output: &mut Printer) -> Exit {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "toil", &mut script);
    print(&script, output)
}

/// Prints the man page, which has a section for each command.
pub(super) fn man(output: &mut Printer) -> Exit {
    let mut command = Arguments::command().disable_help_subcommand(true);
    let mut page = Vec::new();
    let mut commands = Vec::new();
    describe_commands(&command, "toil", &mut commands);
    command = command.after_help(None);
    let man = Man::new(command);
    let sections = [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_description_section,
        Man::render_options_section,
    ];
    for render in sections {
        // Writing to memory cannot fail.
        let _ = render(&man, &mut page);
    }
    page.extend(b".SH COMMANDS\n".iter().chain(&commands));
    page.extend(CLOSING.as_bytes());
    print(&page, output)
}

/// Adds the help of each command under `parent` to `page`, as roff. `path` is how `parent` is
/// typed, such as `toil library`.
fn describe_commands(parent: &clap::Command, path: &str, page: &mut Vec<u8>) {
    for command in parent.get_subcommands() {
        let name = format!("{path} {}", command.get_name());
        let plain =
            command.clone().bin_name(&name).disable_help_flag(true).disable_help_subcommand(true);
        let help = plain
            .term_width(72)
            .render_long_help()
            .to_string()
            .replace('\\', "\\e")
            .replace('-', "\\-");
        let lines: String = help
            .lines()
            .map(|line| format!("\\&{}\n", line.trim_end().replace('\'', "\\(aq")))
            .collect();
        page.extend(format!(".SS {name}\n.nf\n{lines}.fi\n").as_bytes());
        describe_commands(command, &name, page);
    }
}

/// The sections of the man page that follow the commands.
const CLOSING: &str = "\
.SH FILES
A problem is a folder with \\fIexamples.pl\\fR and \\fIbackground.pl\\fR, and optionally \
\\fImetarules.txt\\fR,
\\fItoil.toml\\fR and tables. Louise and Metagol files and Popper folders open as they are.
.SH EXIT STATUS
0 finished; 1 a result could not be written; 2 bad input or usage; 3 stopped by the \
time or memory limit;
101 a bug in toil; 130 interrupted. After 3 and 130, what is printed is the best result so far.
.SH SEE ALSO
Stassa Patsantzis and Stephen Muggleton, \
\\fIMeta-Interpretive Learning as Metarule Specialisation\\fR.
";

fn print(bytes: &[u8], output: &mut Printer) -> Exit {
    let text = String::from_utf8_lossy(bytes);
    output.result(&json!({ "text": text }), || text.to_string());
    Exit::Finished
}
