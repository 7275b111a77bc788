# Tab completion for ticat. In ~/.config/fish/config.fish:  ticat completion fish | source
function __ticat_complete
    set -l lines (command ticat --complete (commandline --current-process --cut-at-cursor | string collect) 2>/dev/null)
    # The first line is the word being completed. Fish compares candidates without its opening quote.
    if set -q lines[2]
        string replace --regex -- '^[\'"]' '' $lines[2..]
    else
        __fish_complete_path (commandline --current-token --cut-at-cursor)
    end
end
complete --command ticat --no-files --keep-order --arguments '(__ticat_complete)'
