/**
 * The completion scripts. Each asks `qth-yarp completions SHELL -- …` and hands the answer to its
 * shell as data. The scripts of @bomb.sh/tab will not do: the one for bash puts candidates through
 * `compgen -W`, which runs a `$(…)` in a topic, and the one for zsh inserts them unquoted.
 *
 * An answer's first line is `files` or `words`; a word follows on each further line.
 */

const bash = `_qth_yarp() {
  local kind word
  COMPREPLY=()
  {
    read -r kind
    while IFS= read -r word; do COMPREPLY+=("$word"); done
  } < <(qth-yarp completions bash -- "\${COMP_LINE:0:COMP_POINT}" "$2" 2>/dev/null)
  if [[ $kind == files ]]; then
    compopt -o default
  elif [[ \${COMPREPLY[0]-} == */ ]]; then
    compopt -o nospace
  fi
}
complete -F _qth_yarp qth-yarp`;

const zsh = `#compdef qth-yarp
_qth-yarp() {
  local -a answer
  local typed=$PREFIX
  [[ $compstate[quote] == \\' ]] || typed=\${(Q)\${:-$compstate[quote]$PREFIX$compstate[quote]}}
  answer=("\${(@f)$(qth-yarp completions zsh -- "\${(@Q)words[2,CURRENT-1]}" "$typed" 2>/dev/null)}")
  if [[ $answer[1] == files ]]; then
    compset -P '--[^=]##='
    _files
    return
  fi
  shift answer
  compadd -S '' -- \${(M)answer:#*/}
  compadd -- \${answer:#*/}
  (( compstate[nmatches] ))
}
if [[ $funcstack[1] == _qth-yarp ]]; then
  _qth-yarp "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
  compdef _qth-yarp qth-yarp
fi`;

const fish = `function __qth_yarp_complete
    set -l before (commandline -opc)
    set -l typed (commandline -tc | string unescape)
    set -l answer (qth-yarp completions fish -- $before[2..-1] "$typed" 2>/dev/null)
    if test "$answer[1]" = files
        complete -C "__qth_yarp_files "(commandline -tc)
    else
        string join -- \\n $answer[2..-1]
    end
end
complete -c qth-yarp -e
complete -c qth-yarp -f -a '(__qth_yarp_complete)'`;

/** The script for each shell. */
export const SCRIPTS: ReadonlyMap<string, string> = new Map(Object.entries({ bash, zsh, fish }));
