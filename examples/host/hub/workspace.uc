DIR ~/work/[[project]]
LINE ~/work/[[project]]/settings "owner = [[owner]]"
SH echo ready: [[project]]
