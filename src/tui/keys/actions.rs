//! The one table of actions, which feeds the keys, the hints, the help and the palette.

use crate::tui::keys::pane::Pane;

/// Where an action's keys work.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Scope {
    Everywhere,
    Editors,
    ReadOnly,
    Log,
    Learned,
    Hypothesis,
    Data,
}

impl Scope {
    pub(crate) const ALL: [Scope; 7] = [
        Scope::Everywhere,
        Scope::Editors,
        Scope::ReadOnly,
        Scope::Log,
        Scope::Learned,
        Scope::Hypothesis,
        Scope::Data,
    ];

    /// The scopes that apply in a pane, the narrowest first.
    pub(crate) fn of(pane: Pane) -> &'static [Scope] {
        match pane {
            Pane::Examples | Pane::Background | Pane::Metarules => {
                &[Scope::Editors, Scope::Everywhere]
            }
            Pane::Log | Pane::Buffer => &[Scope::Log, Scope::ReadOnly, Scope::Everywhere],
            Pane::Data => &[Scope::Data, Scope::ReadOnly, Scope::Everywhere],
            Pane::Learned => &[Scope::Learned, Scope::ReadOnly, Scope::Everywhere],
            Pane::Hypothesis => &[Scope::Hypothesis, Scope::ReadOnly, Scope::Everywhere],
        }
    }

    pub(crate) fn title(self) -> &'static str {
        [
            "Everywhere",
            "Editors",
            "Read-only panes",
            "Log and Buffer",
            "Learned metarules",
            "Hypothesis",
            "Data",
        ][self as usize]
    }
}

/// One row of the table of actions.
pub(crate) struct Spec {
    pub(crate) action: Action,
    /// Its name in `config.toml`.
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    /// Its word in the bottom line; empty if it has no place there.
    pub(crate) hint: &'static str,
    /// The default keys, separated by spaces, in each scope.
    pub(crate) keys: &'static [(Scope, &'static str)],
}

macro_rules! actions {
    ($($action:ident $name:literal $hint:literal $title:literal $($scope:ident: $keys:literal)+;)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub(crate) enum Action { $($action),* }

        pub(crate) const ACTIONS: &[Spec] = &[$(
            Spec { action: Action::$action, name: $name, title: $title, hint: $hint, keys: &[$((Scope::$scope, $keys)),+] }
        ),*];
    };
}

actions! {
    Help "help" "help" "Help" Everywhere: "F1" ReadOnly: "?";
    Legend "legend" "legend" "What the signs and colours mean" Everywhere: "F10" ReadOnly: "i";
    Examples "examples" "" "Go to the examples" Everywhere: "F2";
    Background "background" "" "Go to the background" Everywhere: "F3";
    Metarules "metarules" "" "Go to the metarules" Everywhere: "F4";
    Log "log" "log" "Go to the log" Everywhere: "Ctrl+L";
    Learned "learned" "" "Go to the learned metarules" Everywhere: "Ctrl+N";
    Hypothesis "hypothesis" "" "Go to the hypothesis" Everywhere: "Ctrl+B";
    Learn "learn" "learn" "Learn now" Everywhere: "F5";
    NextPane "next_pane" "next pane" "Next pane" Everywhere: "F6" ReadOnly: "Tab";
    PreviousPane "previous_pane" "" "Previous pane" Everywhere: "Shift+Tab Shift+F6";
    Zoom "zoom" "zoom" "Zoom the pane, or back" Everywhere: "F7";
    NextDiagnostic "next_diagnostic" "" "Next error or warning" Everywhere: "F8";
    AutoRun "auto_run" "" "Switch auto-run on or off" Everywhere: "F9";
    Palette "palette" "commands" "Command palette" Everywhere: "Ctrl+T" ReadOnly: ":";
    Save "save" "save" "Save all files" Everywhere: "Ctrl+S";
    Open "open" "" "Open a problem or an example" Everywhere: "Ctrl+O";
    New "new" "" "New problem" Everywhere: "";
    Quit "quit" "quit" "Quit" Everywhere: "Ctrl+Q" ReadOnly: "q";
    Back "back" "" "Back out; then stop the run" Everywhere: "Esc";
    Query "query" "query" "Query the program" Everywhere: "Ctrl+K";
    Trace "trace" "trace" "Trace this example or metarule" Everywhere: "Ctrl+R" ReadOnly: "t";
    Proof "proof" "proof" "Show this example's proof, or why it has none" Everywhere: "Ctrl+P";
    Explain "explain" "why not" "Explain what the program misses or over-generalises" Everywhere: "" Hypothesis: "e";
    Rivals "rivals" "rivals" "Show rival programs, and adopt one" Everywhere: "" ReadOnly: "r";
    AskMe "ask_me" "ask me" "Ask me the questions that best decide among the rivals" Everywhere: "" ReadOnly: "a";
    Tree "tree" "tree" "Watch the tree from punch metarules to clauses" Everywhere: "" Log: "T" Learned: "T";
    Grid "grid" "atoms" "Show a table as a grid, or as atoms" Everywhere: "" Data: "A";
    Graph "graph" "" "Show a graph's rules and the links that they propose" Everywhere: "";
    Target "target" "target" "Choose the target to learn" Everywhere: "" Hypothesis: "T";
    Evaluate "evaluate" "evaluate" "Evaluate on examples that the learner has not seen" Everywhere: "" Hypothesis: "E";
    Replacement "replacement_experiment" "" "Run the paper's metarule replacement experiment" Everywhere: "";
    Curve "learning_curve" "" "Draw a learning curve" Everywhere: "";
    History "history" "" "History of runs: compare two, or return to one" Everywhere: "" ReadOnly: "h";
    Library "library" "" "Add a metarule from your library" Everywhere: "" Learned: "l";
    Copy "copy" "" "Copy the selection or the row" Everywhere: "Ctrl+C" ReadOnly: "y";
    Find "find" "" "Find; in the log, filter by text" Everywhere: "Ctrl+F" ReadOnly: "/";
    Settings "settings" "" "Settings of this problem" Everywhere: "F12";
    Wider "wider" "" "Make the pane wider" Everywhere: "Alt+Shift+Right";
    Narrower "narrower" "" "Make the pane narrower" Everywhere: "Alt+Shift+Left";
    Taller "taller" "" "Make the pane taller" Everywhere: "Alt+Shift+Down";
    Shorter "shorter" "" "Make the pane shorter" Everywhere: "Alt+Shift+Up";
    ExportProlog "export_prolog" "" "Export the program with its background" Everywhere: "";
    ExportSql "export_sql" "" "Export the program as SQL" Everywhere: "";
    ExportLouise "export_louise" "" "Export the metarules for Louise" Everywhere: "";
    ExportMetagol "export_metagol" "" "Export the metarules for Metagol" Everywhere: "";
    SearchOn "search_on" "" "Switch searching on after a doubtful result on or off" Everywhere: "";
    Theme "theme" "" "Choose a theme" Everywhere: "";
    Ascii "ascii" "" "Switch ASCII-only drawing on or off" Everywhere: "";
    Mouse "mouse" "" "Switch mouse capture on or off" Everywhere: "";
    Suspend "suspend" "" "Suspend to the shell" Everywhere: "";

    Undo "undo" "undo" "Undo" Editors: "Ctrl+Z" Learned: "Ctrl+Z u" Data: "Ctrl+Z u" Hypothesis: "Ctrl+Z u";
    Redo "redo" "" "Redo" Editors: "Ctrl+Y" Learned: "Ctrl+Y" Data: "Ctrl+Y" Hypothesis: "Ctrl+Y";
    FindAndReplace "replace" "" "Find and replace" Editors: "Alt+r";
    GoToLine "go_to_line" "" "Go to a line" Editors: "Ctrl+G";
    Complete "complete" "" "Complete a name, or indent" Editors: "Tab Ctrl+Space";
    SelectAll "select_all" "" "Select all" Editors: "Ctrl+A";
    Cut "cut" "" "Cut the selection or the line" Editors: "Ctrl+X";
    Paste "paste" "" "Paste what was copied here" Editors: "Ctrl+V";
    Comment "comment" "" "Comment lines out, or in" Editors: "Ctrl+D";
    External "external_editor" "" "Save, and open the file in $EDITOR" Editors: "Ctrl+E";

    Down "down" "" "Next row" ReadOnly: "j Down";
    Up "up" "" "Previous row" ReadOnly: "k Up";
    PageDown "page_down" "" "Next page" ReadOnly: "PageDown";
    PageUp "page_up" "" "Previous page" ReadOnly: "PageUp";
    First "first" "" "First row" ReadOnly: "g Home";
    Last "last" "" "Last row; in the log, follow again" ReadOnly: "G End";
    Inspect "inspect" "inspect" "Show what is behind the row" ReadOnly: "Enter";
    CopyAll "copy_all" "" "Copy the whole pane" ReadOnly: "Y";

    Pause "pause" "pause" "Pause the search, or go on" Log: "Space";
    Step "step" "step" "Step to the next attempt" Log: "n Right";
    StepBack "step_back" "back" "Step back" Log: "b Left";
    NextNew "next_metarule" "next new" "Run to the next new metarule" Log: "m";
    Slow "slow" "slow" "Run in slow motion" Log: "s";
    FullSpeed "full_speed" "full" "Run at full speed" Log: "f";
    Faster "faster" "" "Speed slow motion up" Log: "+ =";
    Slower "slower" "" "Slow it down" Log: "-";
    FilterOutcome "filter_outcome" "filter" "Filter the log by outcome" Log: "o";
    FilterExample "filter_example" "" "Filter the log by this example" Log: "e";
    FilterMetarule "filter_metarule" "" "Filter the log by metarule" Log: "p";
    ClearFilter "clear_filter" "unfilter" "Clear the log's filter" Log: "c";

    Drop "drop" "drop" "Drop the metarule or those marked, or restore them" Learned: "Space";
    Pin "pin" "pin" "Pin the metarule or those marked, or unpin them" Learned: "p";
    Mark "mark" "mark" "Mark the metarule, or unmark it" Learned: "x";
    MarkByFlag "mark_by_flag" "" "Mark metarules by a flag" Learned: "X";
    Sort "sort" "sort" "Sort the metarules" Learned: "s";
    Funnel "funnel" "funnel" "Show the funnel and the paper's bounds" Learned: "f";
    Keep "save_to_library" "" "Save the metarule or those marked to your library" Learned: "L";
    Ban "ban" "ban" "Ban the clause" Hypothesis: "Space";
    KeepClause "keep_clause" "keep" "Keep the clause, and learn the rest" Hypothesis: "p";
    Quantifiers "quantifiers" "" "Show or hide the paper's quantifiers" Learned: "v";
    Export "save_to_file" "save as" "Save the program or the metarules to a file" Learned: "w" Hypothesis: "w";

    NextColumn "next_column" "" "Next column" Data: "Right";
    PreviousColumn "previous_column" "" "Previous column" Data: "Left";
    WrongRows "wrong_rows" "wrong rows" "Show only the wrong rows, or all" Data: "x";
    Columns "columns" "columns" "Correct a column's kind, or leave it out" Data: "c";
    Confusion "confusion" "confusion" "Show the confusion matrix" Data: "m";
}

impl Action {
    pub(crate) fn spec(self) -> &'static Spec {
        &ACTIONS[self as usize]
    }
}
